# Bounds that differ in the Netherlands.
format: 1

floating_margin:
  value: [-1%, 6%]
  source: Our assumption. Floating loans there often pay a rate that the lender sets, several points over the index.
  status: assumed
