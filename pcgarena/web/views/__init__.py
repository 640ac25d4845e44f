"""One module per page. Each has `show`, which takes the board if the page needs results."""
