"""UN/EDIFACT syntax version 3 as EDI@Energy uses it. Nothing here knows a business process."""
