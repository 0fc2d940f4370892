# A cap ends and a swap starts and ends in mid-period. The swap ranks equally with a fee and the senior notes' interest.
format: 1
name: swap-dates
made_up: true
country: FR
currency: EUR
cut_off_date: 2026-09-30
tape: loans.csv
legal_maturity: 2045-09-30
payment_frequency: quarterly
day_count: ACT/360
rates: {index: Euribor 3M, curve: curve.csv}

notes:
  - {name: A1, balance: 50%, margin: 0.5%}
  - {name: A2, balance: 38%, coupon: 4%}
  - {name: B, balance: 12%, coupon: 3%, deferrable: true}
fees:
  - {name: manager, minimum: 5000}
  - {name: servicer, rate: 0.3%}
reserves:
  - {name: general, balance: 0.6%}
swaps:
  - {name: cap, cap_strike: 3.5%, notional: {notes: [A1]}, until: 2028-02-10}
  - {name: hedge, pay_fixed: 4.6%, notional: {schedule: {2026-09-30: 6000000}}, from: 2028-02-10, until: 2031-05-12, day_count: ACT/365}

waterfall:
  revenue:
    - {fees: manager, shortfall_from: general}
    - {pari_passu: [fees: servicer, swap: hedge, interest: [A1, A2]], shortfall_from: general}
    - top_up: general
    - clear_pdl: [A1, A2]
    - interest: B
    - clear_pdl: B
    - residual: seller
  principal: [redeem: [A1, A2], redeem: B, residual: seller]
