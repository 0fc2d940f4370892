"""What the methodologies share: their protocol, rating by pass or fail, and caps."""
