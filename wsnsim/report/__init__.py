"""Results for people: words, figures, the page, and the folder that holds them."""
