# The Bank of England's RMBS loan-level template. It shares the ECB's codes, but for AR113 to AR119.
# The field names come from a lender's unofficial notes, which give no code lists: those are the ECB's, unconfirmed.
format: 1
name: Bank of England RMBS template
extends: ecb
day_first: true
caution: >-
  The Bank of England's code lists are unconfirmed: its numbered codes were read by the ECB's lists. Check them against
  the lender's data dictionary. A mapping file with `extends: boe` can change them.
fields:
  deposits: [AR102, Offset Savings Balance]
  revision_date_1: [AR113, Interest Revision Date 1]
  revision_margin_2: [AR114, Revision Margin 2]
  revision_date_2: [AR115, Interest Revision Date 2]
  revision_margin_3: [AR116, Revision Margin 3]
  revision_date_3: [AR117, Interest Revision Date 3]
  revised_index: {column: [AR118, Revised Interest Rate Index], codes: {1: LIBO, 2: EURI, 3: LIBO, 4: EURI, 5: LIBO,
                  6: EURI, 7: LIBO, 8: EURI, 9: BOER, 10: ECBR, 11: LDOR, 12: null, 13: OTHR}}
  revision_margin_1: [AR119, Revised Interest Rate Margin]
