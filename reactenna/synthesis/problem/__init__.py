"""What is optimized: variables, scenarios and their requirements, as a search and a bound read them."""
