# The ECB's RMBS loan-level template. A column is headed by its code or its name.
format: 1
name: ECB RMBS template
fields:
  cut_off_date: [AR1, Pool Cut-off Date]
  loan_id: [AR3, Loan Identifier]
  originator: [AR5, Originator]
  borrower_id: {column: [AR7, Borrower Identifier], first_of: ","}  # of joint borrowers, the main one is first
  property_id: [AR8, Property Identifier]
  employment:
    column: [AR21, Borrower's Employment Status]
    codes: {1: EMUK, 2: EMUK, 3: EMBL, 4: UNEM, 5: SFEM, 6: NOEM, 7: STNT, 8: PNNR, 9: OTHR}
  primary_income: [AR26, Primary Income]
  income_verification:
    column: [AR27, Income Verification for Primary Income]
    codes: {1: SCRT, 2: SCNF, 3: VRFD, 4: NVRF, 5: OTHR}
  secondary_income: [AR28, Secondary Income]
  resident: {column: [AR30, Resident], codes: {1: Y, 2: Y, 3: N}}
  credit_impaired:  # an unpaid court judgement, a bankruptcy or an earlier repossession
    column:
      - AR33
      - AR36
      - AR47
      - Number of County Court Judgements or equivalent - Unsatisfied
      - Bankruptcy or Individual Voluntary Arrangement Flag
      - Prior Repossessions
    counts: true
  score: {column: [AR46, Bureau Score Value], missing: [-999, -998, 0]}  # none of these is a score
  bankruptcy_restriction: {column: [AR46, Bureau Score Value], true_for: 0}
  origination_date: [AR55, Loan Origination Date]
  maturity_date: [AR56, Date of Loan Maturity]
  channel:
    column: [AR58, Origination Channel / Arranging Bank or Division]
    codes: {1: BRAN, 2: DRCT, 3: BROK, 4: WEBI, 5: TPAC, 6: TPTC}
  purpose:  # 14 to 17 are French tax schemes for investors
    column: [AR59, Purpose]
    codes: {1: PURC, 2: RMRT, 3: RENV, 4: EQRE, 5: CNST, 6: DCON, 7: OTHR, 8: RMEQ, 9: RMRT, 10: CMRT, 11: IMRT,
            12: RGBY, 13: GSPL, 14: IMRT, 15: IMRT, 16: IMRT, 17: IMRT}
  term_months: [AR61, Loan Term]
  grace_term_months: [AR62, Principal Grace Period]
  special_scheme: {column: [AR64, Subsidy], codes: {Y: Subsidy, N: null}}
  currency: [AR65, Loan Currency Denomination, AR65_CURRENCY]
  original_balance: [AR66, Original Balance]
  balance: [AR67, Current Balance]
  repayment_method:  # 7 is part and part, for which the template gives no split
    column: [AR69, Repayment Method]
    codes: {1: BLLT, 2: FRXX, 3: BLLT, 4: BLLT, 5: BLLT, 6: null, 7: OTHR, 8: BLLT, 9: null}
  amortisation:
    column: [AR72, Payment Type]
    codes: {1: FRXX, 2: FIXE, 3: FRXX, 4: FRXX, 5: FRXX, 6: BLLT, 7: BLLT, 8: BLLT, 9: BLLT, 10: FRXX, 11: FRXX,
            12: FRXX, 13: OTHR}
  infrequent_interest:
    column: [AR70, Payment Frequency]
    true_for: [2, 3, 4, 5, Quarterly, Semi annually, Annual, Bullet]
  infrequent_principal: {column: [AR72, Payment Type], true_for: [10, 11]}
  debt_to_income: [AR73, Debt to Income]  # the template names no unit
  guarantor:
    column: [AR74, Type of Guarantee Provider]
    codes: {1: NGUA, 2: FAML, 3: IOTH, 4: GOVE, 5: BANK, 6: INSU, 7: NHGX, 8: FGAS, 9: CATN, 10: OTHR}
  prior_balance: {column: [AR80, Prior Balances], includes_pool: true}
  other_prior_balance: [AR81, Other Prior Balances]  # the part of AR80 that other lenders hold
  pari_passu_balance: {column: [AR82, Pari Passu Loans], includes_pool: false}
  lien: [AR84, Lien]
  credit_limit: [AR87, Maximum Balance]
  rate_type:
    column: [AR107, Interest Rate Type]
    codes: {1: FLIF, 2: FINX, 3: FXRL, 4: FXPR, 5: FLCF, 6: CAPP, 7: DISC, 8: OTHR}
  rate_index:
    column: [AR108, Current Interest Rate Index]
    codes: &indices {1: LIBO, 2: EURI, 3: LIBO, 4: EURI, 5: LIBO, 6: EURI, 7: LIBO, 8: EURI, 9: BOER, 10: ECBR,
                     11: LDOR, 12: null, 13: OTHR}
  rate: [AR109, Current Interest Rate]
  reset_months: [AR111, Interest Rate Reset Interval]
  rate_cap: [AR112, Interest Cap Rate]
  revision_margin_1: [AR113, Revision Margin 1]
  revision_date_1: [AR114, Interest Revision Date 1]
  revision_margin_2: [AR115, Revision Margin 2]
  revision_date_2: [AR116, Interest Revision Date 2]
  revision_margin_3: [AR117, Revision Margin 3]
  revision_date_3: [AR118, Interest Revision Date 3]
  revised_index: {column: [AR119, Revised Interest Rate Index], codes: *indices}
  restructured: [AR122, Restructuring Arrangement]
  region: [AR128, Geographic Region List, Geographic Region]
  occupancy: {column: [AR130, Occupancy Type], codes: {1: FOWN, 2: POWN, 3: TLET, 4: HOLD, 5: OTHR}}
  property_type:
    column: [AR131, Property Type]
    codes: {1: RHOS, 2: RFLT, 3: RBGL, 4: RTHS, 5: MULF, 6: MULF, 7: PCMM, 8: BIZZ, 9: BIZZ, 10: LAND, 11: OTHR}
  original_ltv: [AR135, Original Loan to Value]
  original_value: {column: [AR136, Valuation Amount], may_be_shared: true}
  valuation_method:
    column: [AR137, Original Valuation Type]
    codes: {1: FIEI, 2: FOEI, 3: DRVB, 4: AUVM, 5: IDXD, 6: DKTP, 7: MAEA, 8: TXAT, 9: OTHR}
  valuation_date: [AR138, Valuation Date]
  current_ltv: [AR141, Current Loan to Value]
  current_value: {column: [AR143, Current Valuation Amount], may_be_shared: true}
  current_valuation_date: [AR145, Current Valuation Date]
  status: {column: [AR166, Account Status], codes: {1: PERF, 2: ARRE, 3: DFLT, 4: RDMD, 5: REOT, 6: OTHR}}
  arrears_balance: [AR169, Arrears Balance]
  days_in_arrears: {column: [AR170, Number Months in Arrears], scale: 30}
  redemption_date: [AR175, Redemption Date]
  default_amount: [AR177, Default or Foreclosure]
  default_date: [AR178, Date of Default or Foreclosure, Date of Default]
