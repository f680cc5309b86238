"""The site's wrenches: the register, and how one is set up for a job."""
