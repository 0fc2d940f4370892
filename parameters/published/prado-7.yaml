# Guessed, but for the figures under `published`, which are from the agency's announcements.
format: 1
name: prado-7
made_up: true
country: ES
currency: EUR
cut_off_date: '2024-09-30'
legal_maturity: '2058-09-30'
payment_frequency: quarterly
day_count: 30/360
pool:
  balance: 322717000
  rate: 3.5%
  original_ltv: 68.0%
  seasoning_years: 7
  remaining_years: 21.5
  rate_type: {FLIF: 100%}
  amortisation: {FRXX: 100%}
  occupancy: {FOWN: 100%}
rates: {index: Index, level: 2.5000%}
notes:
- {name: A, balance: 77.6584%, margin: 1.2250%}
- {name: B, balance: 11.9609%, margin: 1.2000%, deferrable: true}
- {name: Z, balance: 10.3806%, coupon: 0%, deferrable: true, rated: false}
fees:
- {name: senior, rate: 0.2000%}
reserves:
- name: general
  balance: 2.0000%
  target:
    share: 2%
    of: [A, B, Z]
    floor: 0.25%
waterfall:
  pdl_records: defaults
  revenue:
  - fees: senior
    shortfall_from: [general, principal]
  - interest: A
    shortfall_from: [general, principal]
  - {top_up: general}
  - {clear_pdl: A}
  - interest: B
    shortfall_from: [general]
  - {clear_pdl: B}
  - {clear_pdl: Z}
  - {residual: seller}
  principal:
  - {redeem: A}
  - {interest: B}
  - {redeem: B}
  - {redeem: Z}
  - {residual: seller}
scope: {parameters_from: GB, base_default_rate: 4%, base_recovery_rate: 65%, prepayment_rate: 5%}

published:
  agency: Scope
  date: 2024-12-02
  source:
    - https://scoperatings.com/ratings-and-research/rating/EN/178095
    - https://santanderdetitulizacion.com/san/Home/Fondos-de-Titulizacion/RMBS%20Prado%20VII/
  ratings: {A: AAA, B: AA+}
  figures:
    yield: 4%
    pool's WAL: 12.1 years
    LTV at closing: 62%
    class A: 250.617 million, CE 24.3%, margin 0.7%, step-up margin 1.225%
    class B: 38.6 million, CE 12.4%, margin 0.8%, step-up margin 1.2%
    class C: 33.5 million, margin 0.9%
  main_guess: {key: scope.base_default_rate, range: [1%, 10%]}
  remarks: >-
    The margins are from the second source.
