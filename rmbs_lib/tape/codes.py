"""ESMA's code lists, in which every layout's codes are held. Each code has its label, then other words for it."""

import re

from rmbs_lib.files.text import plain

Codes = dict[str, tuple[str, ...]]


def _codes(**words: str) -> Codes:
    return {code: tuple(text.split("; ")) for code, text in words.items()} | {"OTHR": ("Other",)}


STATUS = _codes(
    PERF="Performing; Current",
    ARRE="In arrears; Arrears; Delinquent",
    RNAR="Restructured, no arrears",
    RARR="Restructured, in arrears; Restructured arrears",
    DFLT="Defaulted; Default; Default or foreclosure; Foreclosure; Defaulted according to Article 178 of Regulation",
    NDFT="Defaulted, but not under the CRR; Not defaulted according to Article 178 of Regulation",
    DTCR="Defaulted under the CRR and another definition; Defaulted both according to Article 178 of Regulation",
    DADB="Defaulted under another definition; Defaulted only under another definition of default being met",
    RDMD="Redeemed; Repaid; Paid off",
    REBR="Repurchased for a breach; Repurchased by seller, breach of representations and warranties",
    REDF="Repurchased in default; Repurchased by seller, defaulted",
    RERE="Repurchased after restructuring; Repurchased by seller, restructured",
    RESS="Repurchased for special servicing; Repurchased by seller, special servicing",
    REOT="Repurchased; Repurchased by seller; Repurchased by seller, other reason",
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
    FXRL="Fixed for life; Fixed rate for life",
    FLCF="Fixed, then floating; Fixed to floating; Fixed rate with compulsory future switch to floating",
    FXPR="Fixed, with resets; Fixed with future periodic resets",
    FLIF="Floating for life; Floating; Variable; Tracker; Floating rate for life",
    FINX="Floating, changing index; Floating rate linked to one index that will revert to another index in the future",
    FLFL="Floating, with a floor; Floating rate with floor",
    CAPP="Floating, with a cap; Capped; Floating rate with cap",
    FLCA="Floating, with a floor and a cap; Floating rate with both floor and cap",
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
    NOEM="Legal entity; Company; No employment, obligor is legal entity",
    STNT="Student",
    PNNR="Pensioner; Retired",
)
INCOME_VERIFICATION = _codes(
    VRFD="Verified",
    SCRT="Self-certified; Self-certified, no checks",
    SCNF="Self-certified, affordability confirmed; Self-certified with affordability confirmation",
    NVRF="Not verified; Non-verified; Fast track; Non-verified income or fast track",
    SCRG="Credit bureau or score; Credit bureau information or scoring",
)
CHANNEL = _codes(
    BRAN="Branch; Office or branch network",
    DRCT="Direct; Central or direct",
    BROK="Broker; Intermediary",
    WEBI="Internet; Online",
    TPAC="Packager; Package",
    TPTC="Third party; Third party channel but underwriting performed entirely by the originator",
)
OCCUPANCY = _codes(
    FOWN="Owner-occupied",
    POWN="Partly let; Partially owner-occupied",
    TLET="Buy-to-let; BTL; Non-owner-occupied; Investment; Non-owner-occupied or buy-to-let",
    HOLD="Second home; Holiday home; Holiday or second home",
)
PROPERTY_TYPE = _codes(
    RHOS="House; Detached; Semi-detached; House, detached or semi-detached",
    RFLT="Flat; Apartment; Flat or apartment",
    RBGL="Bungalow",
    RTHS="Terraced house; Terraced",
    MULF="Multi-family; Multifamily house",
    PCMM="Partly commercial; Partial commercial use",
    BIZZ="Commercial; Commercial or business use",
    LAND="Land; Land only",
)
EPC = _codes(**{f"EPC{letter}": letter for letter in "ABCDEFG"})
VALUATION_METHOD = _codes(
    FIEI="Full inspection; Full; Full, internal and external inspection",
    FOEI="External inspection; Full, only external inspection",
    DRVB="Drive-by",
    AUVM="Automated model; AVM; Automated valuation model",
    IDXD="Indexed",
    DKTP="Desktop",
    MAEA="Estate agent; Managing agent, estate agent",
    TXAT="Tax authority",
)
GUARANTOR = _codes(
    NGUA="No guarantor",
    FAML="Family; Individual, family relation",
    IOTH="Another individual; Individual, other",
    GOVE="Government",
    BANK="Bank",
    INSU="Insurance; Insurance product",
    NHGX="NHG; Nationale Hypotheek Garantie guarantee scheme",
    FGAS="FGAS; Fonds de Garantie de l'Accession Sociale",
    CATN="Caution",
)
OTHER_COLLATERAL = {  # the collateral types that are not real estate
    "GUAR": "Guarantee",
    "SECU": "Securities",
    "OTFA": "Other financial asset",
    "OTGI": "Other goods or inventory",
    "CARX": "Automobile",
    "INDV": "Industrial vehicle",
    "CMTR": "Commercial truck",
    "RALV": "Rail vehicle",
    "NACM": "Nautical commercial vehicle",
    "NALV": "Nautical leisure vehicle",
    "AERO": "Aeroplane",
    "OTHV": "Other vehicle",
    "MCHT": "Machine tool",
    "INDE": "Industrial equipment",
    "OFEQ": "Office equipment",
    "ITEQ": "IT equipment",
    "MDEQ": "Medical equipment",
    "ENEQ": "Energy related equipment",
    "OTHE": "Other equipment",
}


def code_and_words(cell: str) -> list[str]:
    """A cell whole, and in the pieces of "GUAR - Guarantee" or "Guarantee (GUAR)"."""
    return [cell, *re.split(r" [-–] |[():]", cell)]


def is_other_collateral(kind: str) -> bool:
    """Whether a collateral type, as a code or in words, is something other than real estate."""
    known = {plain(text) for pair in OTHER_COLLATERAL.items() for text in pair}
    return any(plain(piece) in known for piece in code_and_words(kind))
