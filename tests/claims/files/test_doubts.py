"""What is in doubt is refused, what is sound is read, and adding up loses no money."""

import numpy as np
import pandas as pd
import pytest

import reinslib as rl

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

PAYMENTS = """Claim No,Event,Date,Line,Amount
A1,storm,2020-03-15,fire,600
B2,storm,2020-03-14,motor,50
a1,storm,2020-01-15,,-200
,,2020-05-17,fire,550
n/a,,2021-05-17,fire,7
n/a,,2021-06-17,fire,8
B2,storm,,motor,25
"""


def test_add_up_nets_each_claim_and_takes_its_earliest_date(read):
    claims = read(PAYMENTS, add_up="claim no", keep=["Line"])
    assert claims.drop(columns="date").to_dict("list") == {
        "amount": [400, 75, 550, 7, 8],
        "year": [2020, 2020, 2020, 2021, 2021],
        "Line": ["fire", "motor", "fire", "fire", "fire"],
        "row": [2, 3, 5, 6, 7],
    }
    assert claims.date[:2].tolist() == [pd.Timestamp("2020-01-15"), pd.Timestamp("2020-03-14")]
    assert claims.year.dtype == claims.row.dtype == np.int64


def test_add_up_by_event(read):
    claims = read(PAYMENTS, add_up="Event", keep=["Line", "Event"])
    assert claims.amount.tolist() == [475, 550, 7, 8]
    assert pd.isna(claims.Line[0]) and claims.Event[0] == "storm"
    by_day = read("Date,Amount\n2020-01-15,1\n2020-02-15,2\n2020-01-15,4", add_up="Date")
    assert by_day.amount.tolist() == [5, 2]


def test_each_row_may_be_a_claim(read):
    assert read("Claim No,Amount\n1,5\n1,7", add_up=False).amount.tolist() == [5, 7]
    with pytest.raises(ValueError, match="repeated"):
        read("ID,Claim No,Amount\n1,A1,5\n2,A1,7", on_bad_rows="skip")


@pytest.mark.parametrize("name", ["Ref", "Reference", "CLM_NO", "ClaimNbr", "Claim Key"])
def test_other_names_for_a_claims_number(read, paste, name):
    with pytest.raises(ValueError, match="repeated") as error:
        read(f"{name},Year,Amount\nC1,2020,600\nC1,2020,700\nC2,2021,560")
    assert paste(error)[0].amount.tolist() == [1300, 560]


def test_the_marks_of_censored_claims_are_never_dropped(read):
    for keep in ([], ["censored"]):
        claims = read("Year,Amount,Censored\n2020,600,yes\n2020,70,no\n2021,5,", keep=keep)
        assert rl.Experience(claims).claims.censored.tolist() == [True, False, False]


@pytest.mark.parametrize(("yes", "no"), [("yes", "no"), ("x", ""), ("1", "0"), ("TRUE", "False")])
def test_a_sum_is_censored_if_one_of_its_rows_is(read, yes, no):
    rows = [f"A,2020,9,{no}", f"A,2020,600,{yes}", f"B,2020,5,{no}", f"B,2020,6,{no}"]
    text = "\n".join(["Claim No,Year,Amount,Censored", *rows, f"C,2021,600,{yes}", "C,2021,1,"])
    past = rl.Experience(read(text, add_up="Claim No"))
    assert past.claims.censored.tolist() == [True, False, True]


@pytest.mark.parametrize(
    ("row", "offer"),
    [
        ("C{i},2020,{i}{j}5", '"Claim No"'),  # payments
        ("{i},202{j},{i}{j}5", r"\.\.\."),  # numbers that begin anew each year
        ("C{i},2020,{i}5", r"\.\.\."),  # the same claims at three valuations
    ],
)
def test_adding_up_is_offered_only_for_what_looks_like_payments(read, row, offer):
    rows = [row.format(i=i, j=j) for j in range(3) for i in range(1, 13)]
    with pytest.raises(ValueError, match=rf"repeated(.|\n)*add_up={offer}\)$"):
        read("\n".join(["Claim No,Year,Amount", *rows]))


def test_the_total_of_a_single_row_is_not_added_to_it(read, paste):
    head = "Claim No,Date of Loss,Type,Incurred\n"
    two = "A,15/03/2020,Indemnity,1000\nA,15/03/2020,Expense,250\nA,15/03/2020,Total,1250\n"
    one = "B,15/05/2021,Indemnity,500\nB,15/05/2021,Total,500\n"
    assert read(head + two + one, add_up="Claim No").amount.tolist() == [1250, 500]
    with pytest.raises(ValueError, match="may be a total") as error:
        read(head + one + two, add_up="Claim No")
    assert paste(error)[0].amount.tolist() == [500, 1250]


def test_total_losses_of_one_amount_on_one_day_are_claims(read):
    rows = ["2020-03-15,Partial,70", *["2020-04-16,Total,500"] * 2, "2021-05-17,Partial,30"]
    assert read("\n".join(["Date,Extent,Amount", *rows])).amount.tolist() == [70, 500, 500, 30]


def test_a_claim_that_nets_below_zero_is_bad(read, paste):
    text = "Claim No,Amount\nA,0.3\nA,-0.1\nA,-0.2\nB,5\nB,-9\nC,4"
    with pytest.raises(ValueError, match=r"nets below zero\. In all: rows 5 and 6") as error:
        read(text, add_up="Claim No")
    assert paste(error)[0].amount.tolist() == [0, 4]


def test_currencies_are_never_added_up(read):
    text = "Claim No,Currency,Amount\nA,EUR,5\nA,€,2\nB,JPY,700\n"
    assert read(text, add_up="Claim No", keep=["Currency"]).amount.tolist() == [7, 700]
    with pytest.raises(ValueError, match="within one claim"):
        read(text + "B,EUR,1", add_up="Claim No", keep=["Currency"])


@pytest.mark.parametrize(
    ("text", "amounts"),
    [
        ("Amount\n750\n100\n250\n400", [100, 250, 400]),
        ("Amount\n100\n250\n400\n750\n80", [100, 250, 400, 80]),
        ("Amount\n10\n25\n40\n75\n5\n6\n7\n18\n93", [10, 25, 40, 5, 6, 7]),
        ("Name,Year,Paid\nA,2020,100\nB,2020,250\nTotal fire,2020,360\nC,2021,4", [100, 250, 4]),
        ("Name,Date,Paid\nA,2020-01-15,10\nSubtotal,2020-12-31,36\nC,2021-01-15,4", [10, 4]),
        ("Name,Date,Paid\n" + "A,2020-01-15,10\n" * 3 + ",2020-12-31,30", [10, 10, 10]),
        ("Date,Paid\n2020-01-15,10\n2020-03-15,25\n2021-01-15,40\n2021-12-31,75", [10, 25, 40]),
        ("Year,Name,Paid\n2020,,35\n2020,a,10\n2020,b,25\n2021,,7\n2021,c,7", [10, 25, 7]),
        ("Name,Paid\nAnn,100\nBob,250\nMax,900", [100, 250]),
    ],
)
def test_what_may_be_a_total_is_left_out_or_read_as_the_user_says(read, paste, text, amounts):
    with pytest.raises(ValueError, match="may be a total") as error:
        read(text, on_bad_rows="skip")
    assert paste(error)[0].amount.tolist() == amounts
    assert len(read(text, is_claim={"total": True})) == text.count("\n")


def test_a_row_goes_before_its_kind(read):
    text = "Name,Paid\nA,100\nTotal,900\nB,250\nSubtotal,1300"
    assert read(text, is_claim={"total": False, 3: True}).amount.tolist() == [100, 900, 250]
    with pytest.raises(ValueError, match="is_claim names row 9"):
        read(text, is_claim={9: True})


@pytest.mark.parametrize("year", ["", "2020,"])
def test_a_claim_may_equal_the_sum_before_it(read, year):
    amounts = [100, 250, 400, 750, *range(310, 700, 13)]
    header = "Year,Amount" if year else "Amount"
    assert read("\n".join([header, *(f"{year}{x}" for x in amounts)])).amount.tolist() == amounts


def test_round_amounts_by_year_are_seldom_refused(read):
    rng, refused = np.random.default_rng(1), 0
    for _ in range(100):
        years = np.repeat(np.arange(2010, 2020), rng.poisson(6, 10))
        rows = [f"{year},{100 * round(10 * (1 + rng.pareto(1.5)))}" for year in years]
        try:
            assert len(read("\n".join(["Year,Amount", *rows]))) == len(rows)
        except ValueError:
            refused += 1
    assert refused <= 1


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("Szkoda", ["1200", "3400", "5600", "7800", "9100"]),
        ("Importe", ["12,50", "3,40", "5,60", "7,80", "9,10"]),
        ("Indemnizaci\u2014n", ["1200", "340", "56", "7800", "910"]),
        ("Ñóììà", ["120000", "340000", "560000", "780000", "910000"]),
        ("Schadenhöhe", ["900 Û", "700 Û", "500 Û", "300 Û", "100 Û"]),
        ("", ["1200", "340", "56", "7800", "910"]),
    ],
)
def test_an_unknown_name_over_money_is_a_rival(read, name, cells):
    rows = [f"2020;{cell};{100 * i}" for i, cell in enumerate(cells, 3)]
    with pytest.raises(ValueError, match="could each be the amount"):
        read("\n".join([f"Jahr;{name};Bezahlt", *rows]))


@pytest.mark.parametrize(
    "text",
    [
        "Policy No,Sum insured,Postcode,Age,Amount\n4711,90000,8001,45,100\n5822,70000,3012,61,300",
        "Polizza,Filiale,Amount\n1552001,3,100\n4024277,12,300",
        ",Year,Amount\n0,2020,100\n1,2021,300",
        "Threshold:,50\nName,Amount\nA,100\nB,300",
        "Total,400\nName,Amount\nA,100\nB,300",
        "Year,Amount\n,EUR\n2020,100\n2021,300",
        "Amount\n100\n300\n\x1a",
        "Claim,Amount\nFire,100\nFire,300",
        "Amount (CAD)\n$100\n300",
        "Original currency,Amount EUR\nUSD,100\nJPY,300",
        "Date,Rate,Amount\n2020-01-15,1.1,100\n2021-01-15,1.2,300",
        "Date,Amount\n15/01/20,100\n25/03/21,300",
        "Accident year,Amount\n98,100\n03,300",
    ],
)
def test_sound_files_are_not_refused(read, text):
    assert read(text).amount.tolist() == [100, 300]


@pytest.mark.parametrize(
    ("text", "years_from", "years"),
    [
        ("Date,Amount\n15.01.35,5\n15.01.12,7", 1930, [1935, 2012]),
        ("Date,Amount\n15.01.35,5\n15.01.12,7", 2000, [2035, 2012]),
        ("Year,Amount\n1,5\n7,7", 2000, [2001, 2007]),
        ("Year,Amount\n1,5\n47,7", 1, [1, 47]),
    ],
)
def test_years_that_do_not_show_their_century(read, paste, text, years_from, years):
    with pytest.raises(ValueError, match="does not show the century") as error:
        read(text)
    assert paste(error, years_from=years_from)[0].year.tolist() == years


def test_counted_years_and_mistyped_ones(read):
    assert read("Year,Loss\n3,1\n950,5\n2020,2\n9000,4").year.tolist() == [3, 950, 2020, 9000]
    with pytest.raises(ValueError, match="'219' is no date"):
        read("Year,Loss\n2018,1\n219,5\n2020,2")


def test_years_among_day_numbers(read):
    text = "Date,Loss\n43845,1\n2019,5\n44531,2"
    with pytest.raises(ValueError, match="stands for 2019"):
        read(text)
    assert read(text, years_only=True).year.tolist() == [2020, 2019, 2021]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_the_encoding_may_show_very_late(read, encoding):
    text = "Amount,Place\n" + f"5,{'x' * 1000}\n" * 2000 + "7,Zürich €"
    assert read(text, encoding, keep=["Place"]).Place.iloc[-1] == "Zürich €"


def test_an_encoding_that_is_given_is_believed(read):
    text = "Schadenhöhe;Pièce\n5;Genève"
    assert read(text, "mac_roman", encoding="mac_roman", keep=["Pièce"]).iloc[0, 1] == "Genève"
    assert read(text.replace("Schadenhöhe", "Betrag"), "mac_roman").amount.tolist() == [5]
    for encoding in ("utf-8", "unheard of"):
        with pytest.raises(ValueError, match="see encoding="):
            read(text, "mac_roman", encoding=encoding)


def test_event_rates_beside_years(read, paste):
    with pytest.raises(ValueError, match="events with yearly rates") as error:
        read("Year,EventID,Annual rate,Loss\n2020,1,0.1,100\n2020,2,,300")
    assert paste(error)[0]["Annual rate"].tolist() == ["0.1", ""]


def test_claim_numbers_are_no_rival(read):
    assert read("Claim,Amount\n4711,5000\n4802,7000\n5107,300").amount.sum() == 12_300
