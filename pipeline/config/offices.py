"""Settings for what is delivered, how the Exchange handles cases and who may reach the desk."""

from datetime import time
from decimal import Decimal
from ipaddress import ip_address
from typing import Annotated, Literal, Self, get_args

from pydantic import BaseModel, Field, StrictBool, field_validator, model_validator

from pipeline.config.layouts import Names
from pipeline.config.rulebook import Count, Dollars

NOTICE_DETAILS = ("contact", "payment")  # of [casework]: no notice is issued without them

BusinessDays = Annotated[Count, Field(le=1000)]
QuarterlyColumn = Literal["case", "member", "firm", "conduct", "rule", "sanction", "occurrence", "trade_date", "date"]


class Schedule(BaseModel, extra="forbid", frozen=True):
    """The `[delivery]` section: what must come for every date, and by when, in New York, on the day after it."""

    daily: list[Literal["orders", "snapshots", "executions"]] = []
    due_by: time = time(9)

    @field_validator("due_by", mode="before")
    @classmethod
    def _a_time_of_day(cls, value: object) -> object:
        try:
            return value if isinstance(value, time) else time.fromisoformat(value if isinstance(value, str) else "")
        except ValueError:
            raise ValueError("write a time of day, as in 09:00:00") from None


class Casework(BaseModel, extra="forbid", frozen=True):
    """The `[casework]` section. The deadlines and the quarterly fields are ours: we have not read Phlx's procedure."""

    letterhead: Annotated[Names, Field(min_length=1)] = ["Nasdaq PHLX options floor", "Surveillance"]
    contact: Names = []
    payment: Names = []
    signatory: str = "For the Exchange"
    review_days: BusinessDays = 10
    answer_days: BusinessDays = 5
    response_days: BusinessDays = 15
    payment_days: BusinessDays = 20
    second_approval: StrictBool = False
    approve_changes: StrictBool = False
    attachment_megabytes: Annotated[Count, Field(le=1000)] = 25
    minor_fine_limit: Dollars = Decimal(2500)
    quarterly_columns: Annotated[list[QuarterlyColumn], Field(min_length=1)] = list(get_args(QuarterlyColumn))
    dismissals_sampled: Count = 5
    reports_address: str | None = None


class Desk(BaseModel, extra="forbid", frozen=True):
    """The `[desk]` section: how the review web app is reached, and how people sign in to it."""

    hosts: Names = []
    https: StrictBool = False
    idle_minutes: Count = 60
    sign_in_hours: Annotated[Count, Field(le=1000)] = 12
    trusted_proxy: str | None = None
    user_header: Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9-]*$")] | None = None

    @field_validator("trusted_proxy")
    @classmethod
    def _one_address(cls, address: str | None) -> str | None:
        return address and str(ip_address(address))

    @model_validator(mode="after")
    def _both_or_neither(self) -> Self:
        if bool(self.trusted_proxy) != bool(self.user_header):
            raise ValueError("trusted_proxy and user_header go together")
        return self
