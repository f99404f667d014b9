"""What the job of staff on Rhode Island Energy needs beyond the filed cost study.

Customers and sales are the filing's. The prices, demands, fixtures and costs of interruption are
synthetic, and are sized to the revenue that it books for each class.
"""

CLASSES = ["Residential", "Small C&I", "General C&I", "G-32", "Lighting", "Propulsion"]
CUSTOMERS = [453_208, 53_315, 8_372, 1_091, 2_174, 1]
KWH = [3_177_884_705, 728_427_259, 1_249_675_972, 2_250_642_527, 31_478_861, 24_909_711]
COINCIDENT_KW = [880_000, 175_000, 255_000, 385_000, 0, 4_000]
RECORDED_KW = [2_400_000, 380_000, 390_000, 520_000, 0, 16_887]

FILES = {
    "proof.csv": """class,schedule,charge,unit,quantity,present_price
Residential,A-16,Customer charge,bills,5018496,6.00
Residential,A-16,Distribution,kWh,2947884705,0.05216
Residential,A-60,Customer charge,bills,420000,6.00
Residential,A-60,Distribution,kWh,230000000,0.05216
Small C&I,C-06,Customer charge,bills,639780,10.00
Small C&I,C-06,Distribution,kWh,728427259,0.04981
General C&I,G-02,Customer charge,bills,100464,145.00
General C&I,G-02,Distribution,kWh,1249675972,0.00679
General C&I,G-02,Demand,kW-months,3900000,6.90
G-32,G-32,Customer charge,bills,13092,1100.00
G-32,G-32,Distribution,kWh,2250642527,0.00655
G-32,G-32,Demand,kW-months,4000000,5.30
Propulsion,X-01,Customer charge,bills,12,21000.00
Propulsion,X-01,Distribution,kWh,24909711,0.00375
""",
    "lights.csv": """class,fixture,count,kWh per month,monthly rate
Lighting,LED 30 W,60000,11,1.90
Lighting,Sodium 100 W,40000,49,4.55
""",
    "survey.csv": "cumulative_mw,cost_per_kw\n0,0.20\n120,0.40\n150,1.00\n",
}


def write_files(folder):
    for name, text in FILES.items():
        (folder / name).write_text(text, encoding="utf-8")
