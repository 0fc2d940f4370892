"""What the loans pay, month by month: their schedule, then defaults, prepayments and recoveries."""
