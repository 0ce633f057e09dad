"""Pure-NumPy twins of the Fortran models, written from the equations by the plainest method."""
