"""What is true: sun, sky, surfaces and mechanics. It imports none of the analysis code."""
