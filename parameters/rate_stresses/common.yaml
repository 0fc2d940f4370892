# Interest rate stresses, shared by all three methodologies. Each agency stresses rates up and down, by more at
# better ratings, but none of the texts gives its paths in figures. Everything here is therefore an assumption.
format: 1

rate_rise:
  value: {AAA: 6%, AA: 5%, A: 4%, BBB: 3%, BB: 2%, B: 1.25%, CCC: 0.75%}
  source: Our assumption. For scale, three-month Euribor rose by about 4.5 points in 2022 and 2023.
  status: assumed
  meaning: The peak of the up path, over the deal's own index. Notches in between are interpolated.
  range:
    - {AAA: 4.5%, AA: 3.75%, A: 3%, BBB: 2.25%, BB: 1.5%, B: 1%, CCC: 0.5%}
    - {AAA: 8%, AA: 6.75%, A: 5.5%, BBB: 4%, BB: 2.75%, B: 1.75%, CCC: 1%}

rate_fall:
  value: {AAA: 5%, AA: 4.25%, A: 3.5%, BBB: 2.75%, BB: 2%, B: 1.25%, CCC: 0.75%}
  source: Our assumption. For scale, three-month Euribor fell by about 4.7 points from 2008 to 2010.
  status: assumed
  meaning: The trough of the down path, under the deal's own index, before the floor.
  range:
    - {AAA: 3.5%, AA: 3%, A: 2.5%, BBB: 2%, BB: 1.5%, B: 1%, CCC: 0.5%}
    - {AAA: 6.5%, AA: 5.5%, A: 4.5%, BBB: 3.5%, BB: 2.5%, B: 1.75%, CCC: 1%}

months_to_peak:
  value: 24
  source: Our assumption
  status: assumed
  meaning: Months that a path takes to reach its peak or trough.
  range: [12, 48]

months_at_peak:
  value: 36
  source: Our assumption
  status: assumed
  meaning: Months that a path then holds there.
  range: [12, 72]

months_to_settle:
  value: 24
  source: Our assumption
  status: assumed
  meaning: Months that a path then takes to settle.
  range: [12, 48]

settled_share:
  value: 50%
  source: Our assumption
  status: assumed
  meaning: The part of the peak or trough that lasts for the rest of the deal.
  range: [25%, 100%]

step_months:
  value: 6
  source: Our assumption
  status: assumed
  meaning: Months between the moves of a stressed index.
  range: [3, 12]

index_floor:
  value: -1%
  source: Our assumption. Three-month Euribor's lowest point was about -0.6%, in 2021.
  status: assumed
  meaning: A down path takes the index no lower than this. An index that is already lower stays where it is.
  range: [-2%, 0%]

rate_model_years:
  value: 10
  source: Our assumption
  status: assumed
  meaning: Years that the stochastic model looks ahead. Its paths are flat from then on.
  range: [5, 15]
