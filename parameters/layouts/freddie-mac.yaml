# The origination file of Freddie Mac's Single-Family Loan-Level Dataset, and a worked example of a mapping.
# The file describes loans when they were made, so each is taken as current and at its original balance.
format: 1
name: Freddie Mac origination file
date_format: YYYYMM

# Freddie's own downloads have no header row.
headers: [fico, dt_first_pi, flag_fthb, dt_matr, cd_msa, mi_pct, cnt_units, occpy_sts, cltv, dti, orig_upb, ltv,
          orig_int_rt, channel, ppmt_pnlty, amrtzn_type, st, prop_type, zipcode, id_loan, loan_purpose,
          orig_loan_term, cnt_borr, seller_name, servicer_name, flag_sc, id_loan_preharp, ind_afdl, ind_harp,
          cd_ppty_val_type, flag_int_only]

fields:
  loan_id: id_loan
  borrower_id: id_loan  # each loan is its own borrower, on its own property
  property_id: id_loan
  currency: {constant: USD}
  balance: orig_upb
  original_balance: orig_upb
  origination_date: dt_first_pi  # the month of the first payment
  maturity_date: dt_matr
  term_months: orig_loan_term
  amortisation: {column: flag_int_only, codes: {N: FRXX, Y: BLLT}}
  balloon: {constant: 0}
  rate: {column: orig_int_rt, unit: percent}
  rate_type: {column: [amrtzn_type, prod_type], codes: {FRM: FXRL, ARM: FLIF}}
  status: {constant: PERF}
  days_in_arrears: {constant: 0}
  lien: {constant: 1}
  prior_balance: {constant: 0}
  pari_passu_balance: {constant: 0}
  original_ltv: {column: [ltv, cltv], unit: percent, missing: 999}
  debt_to_income: {column: dti, unit: percent, missing: 999}
  score: {column: fico, missing: 9999}
  purpose: {column: loan_purpose, codes: {P: PURC, N: RMRT, R: RMRT, C: RMEQ}, missing: 9}
  channel: {column: channel, codes: {R: BRAN, B: BROK, C: TPTC, T: TPTC}, missing: 9}
  originator: seller_name
  region: st
  occupancy: {column: occpy_sts, codes: {P: FOWN, I: TLET, S: HOLD}, missing: 9}
  property_type: {column: prop_type, codes: {SF: RHOS, PU: RHOS, CO: RFLT, CP: RFLT, MH: OTHR}, missing: 99}
  valuation_method: {column: cd_ppty_val_type, codes: {1: AUVM, 2: FIEI, 3: OTHR, 4: DKTP}, missing: [7, 9]}

keep:
  first_time_buyer: flag_fthb
