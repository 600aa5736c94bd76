//! A decision procedure for linear integer arithmetic.
