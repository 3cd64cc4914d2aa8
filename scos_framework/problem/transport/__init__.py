"""Where the candidates work, and what it takes to move goods between those sites."""
