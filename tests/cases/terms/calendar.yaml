# It pays on the 30th, starting from a February. Legal maturity falls between two dates, before the last loan is due.
format: 1
name: calendar
made_up: true
country: PT
currency: EUR
cut_off_date: 2026-09-30
tape: loans.csv
closing_date: 2026-11-30
first_payment_date: 2027-02-28
payment_day: 30
collection_lag_months: 1
business_day: modified_following
legal_maturity: 2031-10-30
payment_frequency: quarterly
day_count: ACT/360
rates: {index: Euribor 3M, curve: curve.csv}

notes:
  - {name: A, balance: 88%, margin: 0.5%}
  - {name: B, balance: 12%, coupon: 3%, deferrable: true}
fees:
  - {name: senior, rate: 0.2%, minimum: 9000}
reserves:
  - {name: general, balance: 1.5%}

waterfall:
  pdl_records: {6: 50%, 18: 100%}
  revenue:
    - {fees: senior, shortfall_from: [general, principal]}
    - {interest: A, shortfall_from: [general, principal]}
    - clear_pdl: A
    - interest: B
    - top_up: general
    - clear_pdl: B
    - residual: seller
  principal: [redeem: A, interest: B, redeem: B, residual: seller]
