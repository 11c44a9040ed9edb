"""Reading problems and measurements, and writing results."""
