"""A base case: a number, or the way to derive one."""

from rmbs_lib.deal.fields import Share

DefaultRateInput = Share
RecoveryRateInput = Share
PrepaymentInput = Share
