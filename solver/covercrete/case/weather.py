from covercrete.case.histories import History


class Weather(History):
    law: str
