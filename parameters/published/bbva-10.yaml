# Guessed, but for the figures under `published`, which are from the agency's announcements.
format: 1
name: bbva-10
made_up: true
country: ES
currency: EUR
cut_off_date: '2011-05-31'
legal_maturity: '2059-05-31'
payment_frequency: quarterly
day_count: 30/360
pool:
  balance: 1600000000
  rate: 2.6%
  original_ltv: 88.0%
  seasoning_years: 2
  remaining_years: 32
  rate_type: {FLIF: 100%}
  amortisation: {FRXX: 100%}
  occupancy: {FOWN: 100%}
rates: {index: Index, level: 1.4000%}
notes:
- {name: A, balance: 86.0000%, margin: 0.3000%}
- {name: B, balance: 14.0000%, margin: 0.5000%, deferrable: true}
fees:
- {name: senior, rate: 0.2000%}
reserves:
- {name: general, balance: 12.0000%}
waterfall:
  pdl_records: defaults
  revenue:
  - fees: senior
    shortfall_from: [general, principal]
  - interest: A
    shortfall_from: [general, principal]
  - clear_pdl: A
    shortfall_from: [general]
  - interest: B
    shortfall_from: [general]
  - {clear_pdl: B}
  - {top_up: general}
  - {residual: seller}
  principal:
  - {redeem: A}
  - {interest: B}
  - {redeem: B}
  - {residual: seller}
scope: {base_default_rate: 9.0000%, base_recovery_rate: 50.0000%, prepayment_rate: 5.0000%, distressed_default_rate: 24.2857%, parameters_from: GB}

published:
  agency: Moody's
  date: 2011-06-15
  source:
    - https://www.moodys.com/research/Moodys-assigns-provisional-ratings-to-Spanish-RMBS-notes-to-be--PR_219763
    - https://www.moodys.com/research/Moodys-takes-actions-on-two-classes-of-Spanish-RMBS-notes--PR_337067
  ratings: {A: Aaa, B: B1}
  figures:
    expected loss: 4.5%
    MILAN CE: 17.0%
    default rate: 9.0%
    LTV: 88.0%
    reserve: 12.0%
    class A: 1376 million
    class B: 224 million
  main_guess: {key: pool.rate, range: [1.1%, 4.1%]}
  remarks: >-
    The deal file turns Moody's expected loss and MILAN CE into Scope's default rates with a guessed recovery rate.
