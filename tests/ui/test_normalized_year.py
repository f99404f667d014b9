"""The weather and the normalized year, as a user fills them in."""

from support.normalizing import typed_homes


def test_weather_growth_and_response_reach_the_requirement(user):
    user.open(typed_homes())
    user.visit("weather")
    assert user.shown("weather-sales", "Homes, the year")[-2] == "150,000"
    user.type_in_cell(user.grid("Degree days"), 0, 1, "950")
    assert user.shown("weather-sales", "Homes, the year")[-2] == "50,000"
    user.visit("rate_year")
    user.paste(user.grid("Customer growth"), 0, 0, "Homes\tno\t\t10%")
    assert user.shown("normalized-determinants", "Customer (bills)")[-2:] == ["1,200", "13,200"]
    growth = user.shown("normalized-revenue", "Homes")[-2]
    user.paste(user.grid("Response to prices"), 0, 0, "Homes\t-0.2")
    assert user.shown("price-response", "Lost if the response is ignored")[-2].startswith("$")
    user.visit("requirement")
    assert growth in user.shown("adjustments", "Growth")
