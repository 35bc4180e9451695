"""Invented people in households, with misspelt duplicates, for the tests of `link` and `dedupe`."""

import random
from collections import Counter
from datetime import date, timedelta

import pyarrow as pa

GIVEN = "james mary robert linda david susan omar fatima peter anna lucas sofia ivan elena carlos rosa hans petra"
SYLLABLES = "ba ker son mil ler dun ham wick ford ro sen tal vi no stein gar cia ley mor gan ash ton bri els kov"


class Population:
    def __init__(self, seed=1):
        self.random = random.Random(seed)
        self.given = GIVEN.split() * 2 + [self.word(2) for _ in range(150)]

    def word(self, syllables=3):
        return "".join(self.random.choices(SYLLABLES.split(), k=syllables))

    def people(self, count):
        people = []
        while len(people) < count:
            home = {
                "surname": self.word(),
                "street": f"{self.random.randint(1, 99)} {self.word()} road",
                "postcode": str(self.random.randint(10_000, 99_999)),
            }
            for given in dict.fromkeys(self.random.choices(self.given, k=self.random.randint(1, 3))):
                born = date(1940, 1, 1) + timedelta(self.random.randrange(25_000))
                people.append({"first_name": given, **home, "born": str(born)})
        return people[:count]

    def misspelt(self, person):
        record = dict(person)
        column, lost = self.random.sample(sorted(record), 2)
        at = self.random.choice([at for at, char in enumerate(record[column]) if char.isalnum()])
        wrong = "7" if record[column][at].isdigit() else "x"
        record[column] = record[column][:at] + wrong + record[column][at + 1 :]
        if self.random.random() < 0.3:
            record[lost] = None
        return record

    def records(self, people, copies=(0, 0, 1, 2)):
        """An id starts with the number of its person."""
        rows = []
        for number, person in enumerate(self.people(people)):
            variants = [person, *(self.misspelt(person) for _ in range(self.random.choice(copies)))]
            rows += [{"id": f"{number}-{at}", **record} for at, record in enumerate(variants)]
        self.random.shuffle(rows)
        return rows


def table(rows):
    return pa.Table.from_pylist(rows)


def pairwise_f1(clusters):
    """Of a table of id and cluster_id, whose ids are those of `Population.records`."""
    people = [id.partition("-")[0] for id in clusters["id"].to_pylist()]
    found = clusters["cluster_id"].to_pylist()
    right, pairs, true = (
        sum(count * (count - 1) for count in Counter(labels).values())
        for labels in (zip(people, found, strict=True), found, people)
    )
    return 2 * right / (pairs + true)
