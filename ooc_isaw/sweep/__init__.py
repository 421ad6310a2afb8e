"""The transfer matrix and explicit enumeration. Nothing here does I/O."""
