"""What is asked of a finished design: verification, frequency response, scanning and tolerances."""
