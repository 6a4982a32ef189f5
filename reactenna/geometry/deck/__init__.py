"""Reading NEC-2 decks as 4nec2, xnec2c and people write them."""
