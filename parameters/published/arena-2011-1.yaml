# Guessed, but for the figures under `published`, which are from the agency's announcements.
format: 1
name: arena-2011-1
made_up: true
country: NL
currency: EUR
cut_off_date: '2010-12-31'
legal_maturity: '2046-12-31'
payment_frequency: quarterly
day_count: 30/360
pool:
  balance: 700000000
  rate: 4.8%
  original_ltv: 95.0%
  seasoning_years: 1.7
  remaining_years: 23
  rate_type: {FXRL: 100%}
  amortisation: {BLLT: 63.2%, FRXX: 36.8%}
  occupancy: {FOWN: 100%}
rates: {index: Index, level: 1.0000%}
notes:
- {name: A, balance: 92.0000%, margin: 1.4000%}
- {name: B, balance: 2.6000%, margin: 2.0000%, deferrable: true}
- {name: C, balance: 2.3000%, margin: 3.0000%, deferrable: true}
- {name: D, balance: 2.0000%, margin: 4.0000%, deferrable: true}
- {name: E, balance: 1.1000%, margin: 4.5000%, deferrable: true}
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
  - interest: E
    shortfall_from: [general]
  - {clear_pdl: E}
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
  - {interest: E}
  - {redeem: E}
  - {residual: seller}
swaps:
- {name: hedge, guaranteed_spread: 0.8000%, notional: pool}
scope: {base_default_rate: 2.1667%, base_recovery_rate: 70.0000%, prepayment_rate: 6.0000%, distressed_default_rate: 14.1379%, parameters_from: GB}

published:
  agency: Moody's
  date: 2011-01-27
  source:
    - https://www.moodys.com/research/Moodys-assigns-definitive-ratings-to-six-classes-of-Dutch-RMBS?docid=PR_212924
  ratings: {A: Aaa, B: Aa1, C: Aa2, D: A2, E: Baa1}
  figures:
    expected loss: 0.65%
    MILAN CE: 8.2%
    loan to foreclosure value: 108.3%
    interest-only loans: 63.2%
    seasoning: 1.7 years
    class A: 644 million
    class B: 18.2 million
    class C: 16.1 million
    class D: 14 million
    class E: 7.7 million
  main_guess: {key: swaps.hedge.guaranteed_spread, range: [0%, 1.5%]}
  remarks: >-
    The deal file turns Moody's expected loss and MILAN CE into Scope's default rates with a guessed recovery rate.
