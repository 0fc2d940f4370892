# Creditreform's text has few figures, and none by country. A file for a country (PT.yaml) may replace any of these.
format: 1
edition: Creditreform Rating, Rating Methodology RMBS, version 1.0 (January 2024)

correlation:
  value: 15%
  source: Creditreform, Rating Methodology RMBS (January 2024), 3.4.1
  status: published
  meaning: The asset correlation of the Vasicek distribution.

max_default_horizon:
  value: 15
  source: Creditreform, Rating Methodology RMBS (January 2024), 3.4.1
  status: published
  meaning: The longest horizon for defaults, in years.

max_loss_horizon:
  value: 15
  source: Creditreform, Rating Methodology RMBS (January 2024), 3.4.1
  status: published
  meaning: The longest horizon for the fall in house prices, in years.

granular_borrowers:
  value: 500
  source: Our assumption. Section 3.4.1 takes the pool to be large, and gives no size. This is Scope's figure.
  status: assumed
  meaning: The effective number of borrowers up to which a pool draws a warning that it is too small.
  range: [250, 1000]

default_horizon:
  value: wal
  source: Our assumption. The text names the pool's weighted average life, but not how it is measured.
  status: assumed
  meaning: The pool's life, with no defaults. It is wal at the base CPR, scheduled_wal, or the mean remaining_term.
  range: [wal, scheduled_wal]

base_case_form:
  value: compound
  source: Our assumption. The text does not say how the annual rate becomes a lifetime one.
  status: assumed
  meaning: Over T years an annual default rate a gives 1 − (1 − a)^T if compound, and a × T if simple.
  range: [compound, simple]

house_price_years:
  value: 30
  source: Our assumption. It spans a full cycle, and leaves out the inflation of the 1970s and 1980s.
  status: assumed
  meaning: The latest years of house prices that the model is fitted to.
  range: [20, 40]

house_price_differences:
  value: 0
  source: Our assumption. The text names ARIMA, but not its order.
  status: assumed
  meaning: The d of ARIMA(p, d, 0). With 0, house prices cycle around a trend; with 1, every shock lasts for ever.
  range: [0, 1]

worst_fall_cover:
  value: 100%
  source: Our assumption
  status: assumed
  meaning: The share of the worst fall on record that the AAA haircut must reach. If it does not, all haircuts grow.
  range: [0%, 100%]

share_of_rises:
  value: 50%
  source: Our assumption. The text works from indexed values, but does not say how far it trusts a rise.
  status: assumed
  meaning: The part of a rise in house prices since a valuation that counts. A fall counts in full.
  range: [0%, 100%]

quick_sale_discount:
  value: 20%
  source: Our assumption. The text names the discount, but gives no figure.
  status: assumed
  meaning: What a forced sale fetches under the market price.
  range: [10%, 30%]

variable_cost:
  value: 5%
  source: Our assumption. The text names the costs, but gives no figure.
  status: assumed
  meaning: Foreclosure and sale costs, as a share of the sale price.
  range: [3%, 10%]

fixed_cost:
  value: 3000
  source: Our assumption, sized for euros or pounds.
  status: assumed
  meaning: Foreclosure costs for each property, in the deal's currency.
  range: [1500, 7500]

front_timing:
  value: [25%, 30%, 20%, 15%, 10%]
  source: Our assumption. Section 3.4.3 says only that defaults tend to peak 12 to 24 months after origination.
  status: assumed
  meaning: Yearly shares of defaults when they come early.
  range:
    - [15%, 25%, 20%, 15%, 10%, 10%, 5%]
    - [35%, 40%, 25%]

even_timing:
  value: [10%, 10%, 10%, 10%, 10%, 10%, 10%, 10%, 10%, 10%]
  source: Our assumption
  status: assumed
  meaning: Yearly shares of defaults when they come evenly.
  range:
    - [20%, 20%, 20%, 20%, 20%]
    - [8%, 8%, 8%, 8%, 8%, 8%, 8%, 8%, 8%, 7%, 7%, 7%, 7%]

back_timing:
  value: [2%, 3%, 5%, 8%, 12%, 15%, 20%, 15%, 12%, 8%]
  source: Our assumption
  status: assumed
  meaning: Yearly shares of defaults when they come late.
  range:
    - [5%, 10%, 15%, 20%, 25%, 15%, 10%]
    - [1%, 2%, 2%, 3%, 5%, 7%, 10%, 15%, 20%, 15%, 12%, 8%]

prepayment_stress:
  value: {AAA: 50%, BBB: 30%, B: 10%}
  source: Our assumption
  status: assumed
  meaning: The base prepayment rate is lowered and raised by this share of itself.
  range:
    - {AAA: 25%, BBB: 15%, B: 5%}
    - {AAA: 75%, BBB: 45%, B: 15%}

recovery_lag:
  value: 24
  source: Our assumption. The time that a foreclosure takes differs widely by country.
  status: assumed
  meaning: Months from a default to its recovery, before stress.
  range: [12, 48]

recovery_lag_stress:
  value: {AAA: 50%, BBB-: 50%, BB+: 0%}
  source: Our assumption. Courts clog up in the downturns that investment grade must survive.
  status: assumed
  meaning: The recovery lag is lengthened by this share of itself.
  range:
    - {AAA: 0%, BBB-: 0%, BB+: 0%}
    - {AAA: 100%, BBB-: 100%, BB+: 0%}

yield_stress:
  value: {AAA: 0.25%, BBB: 0.1%, B: 0%}
  source: Our assumption
  status: assumed
  meaning: Taken off the pool's yearly yield, as when dearer loans prepay first or are renegotiated.
  range:
    - {AAA: 0%, BBB: 0%, B: 0%}
    - {AAA: 0.5%, BBB: 0.25%, B: 0.1%}

# The sensitivities. No rating depends on these.

default_shocks:
  value: [1.25, 1.5]
  source: Our assumption. Section 3.4.3 asks for sensitivities, but sizes none.
  status: assumed
  meaning: Multiples of the default rate, a sensitivity each. The smallest is also tried with the recovery shock.
  range: [[1.1, 1.25], [1.5, 2]]

recovery_shock:
  value: 75%
  source: Our assumption. Section 3.4.3 asks for sensitivities, but sizes none.
  status: assumed
  meaning: The part of the recovery rate that is left in its sensitivity.
  range: [50%, 90%]

prepayment_shock:
  value: 2
  source: Our assumption. Section 3.4.3 asks for sensitivities, but sizes none.
  status: assumed
  meaning: Multiple of the prepayment rate in its sensitivity.
  range: [1.5, 3]

recovery_lag_shock:
  value: 12
  source: Our assumption. Section 3.4.3 asks for sensitivities, but sizes none.
  status: assumed
  meaning: Months added to the recovery lag in its sensitivity.
  range: [6, 24]

yield_shock:
  value: 0.25%
  source: Our assumption. Section 3.4.3 asks for sensitivities, but sizes none.
  status: assumed
  meaning: Taken off the pool's yearly yield in its sensitivity.
  range: [0.1%, 0.5%]
