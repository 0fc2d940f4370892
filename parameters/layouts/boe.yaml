# The Bank of England's RMBS loan-level template: where it departs from the ECB's.
# Its other numbered lists match the ECB's, or stop one code short (AR58, AR130).
format: 1
name: Bank of England RMBS template
source: >-
  Its numbered lists are the Bank's data dictionary's, as a third party has copied it (naveen1973/rmbs-rwa-pipeline, on
  GitHub).
extends: ecb
day_first: true
fields:
  borrower_id: {first_of: ",;"}
  credit_impaired:  # either borrower's unpaid court judgement, bankruptcy (now or at origination) or repossession
    column:
      - AR33
      - AR36
      - AR47
      - AR194
      - AR197
      - AR208
      - AR235
      - AR236
      - Number of County Court Judgements or equivalent - Unsatisfied
      - Number of County Court Judgements or equivalent - Unsatisfied (Second Borrower)
      - Bankruptcy or Individual Voluntary Arrangement Flag
      - Bankruptcy or Individual Voluntary Arrangement Flag (Second Borrower)
      - Prior Repossessions
      - Prior Repossessions (Second Borrower)
    counts: true
  purpose:
    codes: {1: PURC, 2: RMRT, 3: RENV, 4: EQRE, 5: CNST, 6: DCON, 7: OTHR, 8: RMEQ, 9: RMRT, 10: CMRT, 11: IMRT,
            12: RGBY, 13: GSPL, 14: IMRT, 15: IMRT, 16: IMRT, 17: IMRT, 18: OTHR}
  currency:
    codes: {1: EUR, 2: GBP, 3: USD, 4: ANG, 5: BGN, 6: CYP, 7: CZK, 8: DKK, 9: EEK, 10: HUF, 11: LTL, 12: LVL, 13: MTL,
            14: PLN, 15: RON, 16: SEK}
  debt_to_income: {unit: fraction}  # 3.5 is three and a half times the income
  deposits: [AR102, Offset Savings Balance]
  rate_index:
    codes: &indices {1: LIBO, 2: EURI, 3: LIBO, 4: EURI, 5: LIBO, 6: EURI, 7: LIBO, 8: EURI, 9: BOER, 10: ECBR,
                     11: LDOR, 12: OTHR}
  revision_date_1: [AR113, Interest Revision Date 1]
  revision_margin_2: [AR114, Revision Margin 2]
  revision_date_2: [AR115, Interest Revision Date 2]
  revision_margin_3: [AR116, Revision Margin 3]
  revision_date_3: [AR117, Interest Revision Date 3]
  revised_index: {column: [AR118, Revised Interest Rate Index], codes: *indices}
  revision_margin_1: [AR119, Revised Interest Rate Margin]
