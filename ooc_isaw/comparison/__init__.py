"""A simulation beside the exact table. A folder named `compare` would hide the public function of that name."""
