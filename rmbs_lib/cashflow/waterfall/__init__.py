"""What the issuer does with its collections on each payment date."""
