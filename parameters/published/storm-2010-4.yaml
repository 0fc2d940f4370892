# Guessed, but for the figures under `published`, which are from the agency's announcements.
format: 1
name: storm-2010-4
made_up: true
country: NL
currency: EUR
cut_off_date: '2010-11-30'
legal_maturity: '2050-11-30'
payment_frequency: quarterly
day_count: 30/360
pool:
  balance: 2083300000
  rate: 4.6%
  original_ltv: 80.0%
  seasoning_years: 4.1
  remaining_years: 26
  rate_type: {FXRL: 100%}
  amortisation: {BLLT: 72.6%, FRXX: 27.4%}
  occupancy: {FOWN: 100%}
rates: {index: Index, level: 1.0000%}
notes:
- {name: A, balance: 96.0015%, margin: 1.2000%}
- {name: B, balance: 1.2000%, margin: 2.0000%, deferrable: true}
- {name: C, balance: 1.3008%, margin: 3.0000%, deferrable: true}
- {name: D, balance: 1.4976%, margin: 4.0000%, deferrable: true}
fees:
- {name: senior, rate: 0.2000%}
reserves:
- {name: general, balance: 1.0000%}
waterfall:
  pdl_records: losses
  revenue:
  - fees: senior
    shortfall_from: [general, principal]
  - swap: hedge
    shortfall_from: [general, principal]
  - interest: A
    shortfall_from: [general, principal]
  - clear_pdl: A
    shortfall_from: [general]
  - interest: B
    shortfall_from: [general]
  - {clear_pdl: B}
  - interest: C
    shortfall_from: [general]
  - {clear_pdl: C}
  - interest: D
    shortfall_from: [general]
  - {clear_pdl: D}
  - {top_up: general}
  - {residual: seller}
  principal:
  - {redeem: A}
  - {interest: B}
  - {redeem: B}
  - {interest: C}
  - {redeem: C}
  - {interest: D}
  - {redeem: D}
  - {residual: seller}
swaps:
- {name: hedge, guaranteed_spread: 0.8000%, notional: pool}
scope: {base_default_rate: 2.1667%, base_recovery_rate: 70.0000%, prepayment_rate: 6.0000%, distressed_default_rate: 10.0000%, parameters_from: GB}

published:
  agency: Moody's
  date: 2010-12-23
  source:
    - https://www.moodys.com/research/Moodys-assigns-definitive-ratings-to-five-classes-of-Dutch-RMBS?docid=PR_208710
  ratings: {A: Aaa, B: Aa1, C: Aa2, D: A1}
  figures:
    expected loss: 0.65%
    MILAN CE: 5.8%
    loan to foreclosure value: 90.6%
    interest-only loans: 72.6%
    seasoning: 4.1 years
    class A: 2000 million
    class B: 25 million
    class C: 27.1 million
    class D: 31.2 million
    class E: 20.8 million
  main_guess: {key: swaps.hedge.guaranteed_spread, range: [0%, 1.5%]}
  remarks: >-
    The deal file turns Moody's expected loss and MILAN CE into Scope's default rates with a guessed recovery rate.
    Class E, rated Baa3, is not in this deal file, and is not compared.
