# ESMA's residential real estate template (Annex 2 of Regulation (EU) 2020/1224).
# A column is headed by its code or its name. `xml` is how the element's path ends in an auth.099 report.
format: 1
name: ESMA Annex 2
fields:
  loan_id:
    column: [RREL3, New Underlying Exposure Identifier, RREL2, Original Underlying Exposure Identifier]
    xml: [NewUndrlygXpsrIdr, OrgnlUndrlygXpsrIdr]
  original_loan_id: [RREL2, Original Underlying Exposure Identifier]
  borrower_id:
    column: [RREL5, New Obligor Identifier, RREL4, Original Obligor Identifier]
    xml: [NewOblgrIdr, OrgnlOblgrIdr]
  securitisation_id: RREL1
  cut_off_date: {column: [RREL6, Data Cut-Off Date], xml: CutOffDt}
  repurchase_date: {column: [RREL8, Date Of Repurchase], xml: ActvtyDtDtls/RpDt}
  redemption_date: {column: [RREL9, Redemption Date], xml: RedDt}
  resident: {column: [RREL10, Resident], xml: Resdt}
  borrower_region: {column: [RREL11, Geographic Region - Obligor], xml: TrtrlUnit/Clssfctn}
  employment: {column: [RREL13, Employment Status], xml: MplyntSts}
  credit_impaired: {column: [RREL14, Credit Impaired Obligor], xml: CdtImprdOblgr}
  primary_income:
    column: [RREL16, Primary Income]
    currency: RREL16_CURRENCY
    xml: PmryOblgrIncm/IncmVal
  income_currency: [RREL18, Primary Income Currency, RREL18_CURRENCY]  # what the borrower earns in
  income_verification: {column: [RREL19, Primary Income Verification], xml: PmryOblgrIncm/Vrfctn}
  secondary_income:
    column: [RREL20, Secondary Income]
    currency: [RREL20_CURRENCY, Secondary Income Currency]
    xml: ScndryOblgrIncm/IncmVal
  special_scheme: {column: [RREL22, Special Scheme], xml: SpclSchme}
  origination_date: {column: [RREL23, Origination Date], xml: OrgtnDt}
  maturity_date: {column: [RREL24, Maturity Date], xml: MtrtyDt}
  term_months: {column: [RREL25, Original Term], xml: OrgnlTerm}
  channel: {column: [RREL26, Origination Channel], xml: OrgtnChanl}
  purpose: {column: [RREL27, Purpose], xml: Purp}
  currency:
    column: [RREL28, Currency Denomination, RREL28_CURRENCY, RREL30_CURRENCY, Current Principal Balance Currency]
  original_balance:
    column: [RREL29, Original Principal Balance]
    currency: [RREL29_CURRENCY, Original Principal Balance Currency]
    xml: OrgnlPrncplBal
  balance:
    column: [RREL30, Current Principal Balance]
    currency: [RREL30_CURRENCY, Current Principal Balance Currency]
    xml: CurPrncplBal
  prior_balance:
    column: [RREL31, Prior Principal Balances]
    currency: [RREL31_CURRENCY, Prior Principal Balances Currency]
    includes_pool: true  # all the debt ahead, whoever holds it
    xml: PrrPrncplBal
  pari_passu_balance:
    column: [RREL32, Pari Passu Underlying Exposures]
    currency: [RREL32_CURRENCY, Pari Passu Underlying Exposures Currency]
    includes_pool: true  # even the loan itself (ESMA's Q&A 1316)
    xml: PrpssUndrlygXpsr
  credit_limit:
    column: [RREL33, Total Credit Limit]
    currency: [RREL33_CURRENCY, Total Credit Limit Currency]
    xml: TtlCdtLmt
  amortisation: {column: [RREL35, Amortisation Type], xml: AmtstnTp}
  grace_end_date: {column: [RREL36, Principal Grace Period End Date], xml: GracePrdEndDt}
  infrequent_principal:
    column: [RREL37, Scheduled Principal Payment Frequency]
    true_for: &infrequent [QUTR, SEMI, YEAR, Quarterly, Semi Annual, Semi-annual, Annual]
    xml: SchdldPmtFrqcy
  infrequent_interest:
    column: [RREL38, Scheduled Interest Payment Frequency]
    true_for: *infrequent
    xml: IntrstPmtFrqcy
  debt_to_income: {column: [RREL40, Debt To Income Ratio], xml: DebtToIncm}
  balloon:
    column: [RREL41, Balloon Amount]
    currency: [RREL41_CURRENCY, Balloon Amount Currency]
    xml: BllnAmt
  rate_type: {column: [RREL42, Interest Rate Type], xml: IntrstRateDtls/Tp}
  rate: {column: [RREL43, Current Interest Rate], xml: CurRate}
  rate_index:
    column: [RREL44, Current Interest Rate Index]
    codes: &indices {Bank of England Base Rate: BOER, European Central Bank Base Rate: ECBR, Lender's Own Rate: LDOR}
    xml: CurIndx
  reset_months: {column: [RREL47, Interest Rate Reset Interval], xml: RstIntrvl}
  rate_cap: {column: [RREL48, Interest Rate Cap], xml: Cap}
  rate_floor: {column: [RREL49, Interest Rate Floor], xml: Flr}
  revision_margin_1: {column: [RREL50, Revision Margin 1], xml: FrstRvsnData/Mrgn}
  revision_date_1: {column: [RREL51, Interest Revision Date 1], xml: FrstRvsnData/IntrstRvsnDt}
  revision_margin_2: {column: [RREL52, Revision Margin 2], xml: ScndRvsnData/Mrgn}
  revision_date_2: {column: [RREL53, Interest Revision Date 2], xml: ScndRvsnData/IntrstRvsnDt}
  revision_margin_3: {column: [RREL54, Revision Margin 3], xml: ThrdRvsnData/Mrgn}
  revision_date_3: {column: [RREL55, Interest Revision Date 3], xml: ThrdRvsnData/IntrstRvsnDt}
  revised_index: {column: [RREL56, Revised Interest Rate Index], codes: *indices, xml: RvisdIntrstRateIndx}
  restructuring_date: {column: [RREL65, Date Of Restructuring], xml: RstrgDt}
  arrears_balance:
    column: [RREL67, Arrears Balance]
    currency: [RREL67_CURRENCY, Arrears Balance Currency]
    xml: ArrearsBal
  days_in_arrears: {column: [RREL68, Number Of Days In Arrears], xml: NbOfDaysInArrears}
  status: {column: [RREL69, Account Status], xml: AcctSts}
  default_date: {column: [RREL72, Default Date], xml: DtOfDflt}
  deposits:
    column: [RREL77, Deposit Amount]
    currency: [RREL77_CURRENCY, Deposit Amount Currency]
    xml: Dpst
  originator: {column: [RREL82, Originator Name], xml: Orgtr/Nm}

  secured_loan_id: [RREC2, Underlying Exposure Identifier]
  property_id:
    column: [RREC4, New Collateral Identifier, RREC3, Original Collateral Identifier]
    xml: [CollIdr/NewIdr, CollIdr/OrgnlIdr]
  collateral_type: {column: [RREC5, Collateral Type], xml: CollTp}
  region: {column: [RREC6, Geographic Region - Collateral], xml: TrtrlUnitClssfctn}
  occupancy: {column: [RREC7, Occupancy Type], xml: OccpncyTp}
  lien: {column: [RREC8, Lien], xml: LienVal}
  property_type: {column: [RREC9, Property Type], xml: PrprtyTp}
  epc: {column: [RREC10, Energy Performance Certificate Value], xml: NrgyPrfrmncCertVal}
  current_ltv: {column: [RREC12, Current Loan-To-Value], xml: CurInf/LnToVal}
  current_value:
    column: [RREC13, Current Valuation Amount]
    currency: [RREC13_CURRENCY, Current Valuation Amount Currency]
    xml: CurInf/ValtnAmt
  current_valuation_date: {column: [RREC15, Current Valuation Date], xml: CurInf/ValtnDt}
  original_ltv: {column: [RREC16, Original Loan-To-Value], xml: InfAtOrgtn/LnToVal}
  original_value:
    column: [RREC17, Original Valuation Amount]
    currency: [RREC17_CURRENCY, Original Valuation Amount Currency]
    xml: InfAtOrgtn/ValtnAmt
  valuation_method: {column: [RREC18, Original Valuation Method], xml: InfAtOrgtn/ValtnMtd}
  valuation_date: {column: [RREC19, Original Valuation Date], xml: InfAtOrgtn/ValtnDt}
  collateral_currency: [RREC22, Collateral Currency, RREC22_CURRENCY]  # of the current valuation
  guarantor: {column: [RREC23, Guarantor Type], xml: GuarntrTp}
