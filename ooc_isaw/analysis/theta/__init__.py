"""The theta point, where a chain collapses."""

from ooc_isaw.analysis.theta.crossings import METHODS, NU, PHI, PUBLISHED, STEP, Crossing, ThetaPoint, theta_point
from ooc_isaw.analysis.theta.cylinders import theta_cylinders

__all__ = ["METHODS", "NU", "PHI", "PUBLISHED", "STEP", "Crossing", "ThetaPoint", "theta_cylinders", "theta_point"]
