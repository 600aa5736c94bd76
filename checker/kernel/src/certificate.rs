//! Checks certificates of linear integer arithmetic, so that the solver need not be trusted.
