"""Questions put to a rated deal: how the agencies compare, what moves a rating, and how large a note can be."""
