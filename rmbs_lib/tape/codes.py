"""ESMA's code lists, in which every layout's codes are held. Each code has its label, then other words for it."""

Codes = dict[str, tuple[str, ...]]


def _codes(**words: str) -> Codes:
    return {code: tuple(text.split("; ")) for code, text in words.items()} | {"OTHR": ("Other",)}


STATUS = _codes(
    PERF="Performing; Current",
    ARRE="In arrears; Arrears; Delinquent",
    RNAR="Restructured, no arrears",
    RARR="Restructured, in arrears; Restructured arrears",
    DFLT="Defaulted; Default; Default or foreclosure; Foreclosure",
    NDFT="Defaulted, but not under the CRR",
    DTCR="Defaulted under the CRR and another definition",
    DADB="Defaulted under another definition",
    RDMD="Redeemed; Repaid; Paid off",
    REBR="Repurchased for a breach",
    REDF="Repurchased in default",
    RERE="Repurchased after restructuring",
    RESS="Repurchased for special servicing",
    REOT="Repurchased; Repurchased by seller",
)
DEFAULTED = ("DFLT", "NDFT", "DTCR", "DADB")
REPURCHASED = ("REBR", "REDF", "RERE", "RESS", "REOT")
IN_ARREARS = ("ARRE", "RARR")

AMORTISATION = _codes(
    FRXX="Annuity; French; Repayment; Capital and interest",
    DEXX="German annuity; German",
    FIXE="Equal principal; Linear; Fixed amortisation schedule",
    BLLT="Interest only; Bullet; IO",
)
RATE_TYPE = _codes(
    FXRL="Fixed for life",
    FLCF="Fixed, then floating; Fixed to floating",
    FXPR="Fixed, with resets; Fixed with future periodic resets",
    FLIF="Floating for life; Floating; Variable; Tracker",
    FINX="Floating, changing index",
    FLFL="Floating, with a floor",
    CAPP="Floating, with a cap; Capped",
    FLCA="Floating, with a floor and a cap",
    DISC="Discount",
    SWIC="Switchable; Switch optionality",
    OBLS="Swapped by the borrower; Obligor swapped",
    MODE="Modular",
)
PURPOSE = _codes(
    PURC="Purchase; House purchase",
    RMRT="Remortgage; Refinance",
    RENV="Renovation; Home improvement",
    EQRE="Equity release",
    CNST="Construction",
    DCON="Debt consolidation",
    RMEQ="Remortgage with equity release",
    BSFN="Business funding",
    CMRT="Combination mortgage",
    IMRT="Investment mortgage",
    RGBY="Right to buy",
    GSPL="Government sponsored; Government sponsored loan",
)
EMPLOYMENT = _codes(
    EMRS="Employed, private sector",
    EMBL="Employed, public sector; Civil servant",
    EMUK="Employed; Employed, sector unknown",
    UNEM="Unemployed",
    SFEM="Self-employed",
    NOEM="Legal entity; Company",
    STNT="Student",
    PNNR="Pensioner; Retired",
)
INCOME_VERIFICATION = _codes(
    VRFD="Verified",
    SCRT="Self-certified; Self-certified, no checks",
    SCNF="Self-certified, affordability confirmed; Self-certified with affordability confirmation",
    NVRF="Not verified; Non-verified; Fast track",
    SCRG="Credit bureau or score",
)
CHANNEL = _codes(
    BRAN="Branch; Office or branch network",
    DRCT="Direct; Central or direct",
    BROK="Broker; Intermediary",
    WEBI="Internet; Online",
    TPAC="Packager; Package",
    TPTC="Third party",
)
OCCUPANCY = _codes(
    FOWN="Owner-occupied",
    POWN="Partly let; Partially owner-occupied",
    TLET="Buy-to-let; BTL; Non-owner-occupied; Investment",
    HOLD="Second home; Holiday home; Holiday or second home",
)
PROPERTY_TYPE = _codes(
    RHOS="House; Detached; Semi-detached",
    RFLT="Flat; Apartment",
    RBGL="Bungalow",
    RTHS="Terraced house; Terraced",
    MULF="Multi-family",
    PCMM="Partly commercial",
    BIZZ="Commercial",
    LAND="Land; Land only",
)
EPC = _codes(**{f"EPC{letter}": letter for letter in "ABCDEFG"})
VALUATION_METHOD = _codes(
    FIEI="Full inspection; Full",
    FOEI="External inspection",
    DRVB="Drive-by",
    AUVM="Automated model; AVM",
    IDXD="Indexed",
    DKTP="Desktop",
    MAEA="Estate agent",
    TXAT="Tax authority",
)
GUARANTOR = _codes(
    NGUA="No guarantor",
    FAML="Family",
    IOTH="Another individual",
    GOVE="Government",
    BANK="Bank",
    INSU="Insurance",
    NHGX="NHG",
    FGAS="FGAS",
    CATN="Caution",
)
REAL_ESTATE = ("RBLD", "CBLD", "IBLD", "OTRE", "MIXD", "OTHR")  # of the collateral types
