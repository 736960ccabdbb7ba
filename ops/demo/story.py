"""Three made-up months at a made-up institute, so that there is a past to look at."""

from collections.abc import Mapping
from datetime import timedelta
from random import Random

from api.http import media
from api.service.metadata import models, writing
from api.service.people import accounts, organisation
from api.service.repository import Repository
from api.service.storing.intake import Intake
from api.service.visit import Visit
from domain.decisions import collections, deletion, files, transfers, workspaces
from domain.decisions.files import Upload
from domain.decisions.metadata import Operation
from domain.progress import unshown
from domain.statements import Literal, Statement
from domain.terms import FS
from domain.things import Access, Id, Mode, Path, Role, Status, WorkspaceRole
from eventstore.writer import clock
from ops.demo import cohort, documents
from ops.demo.cohort import entity, said, term
from projections.catalog.reader import Catalog
from vocab.folder import EXAMPLE, read_folder

_READER = (Role.VIEW_PUBLIC_DATA, Role.QUERY_METADATA)
#: By username: name, part in the story, roles.
PEOPLE = {
    "admin": ("Administrator", "runs the repository", tuple(Role)),
    "maya": ("Maya Okafor", "data steward, manages CARDIO", (*_READER, Role.ADD_SHARED_METADATA)),
    "tomas": ("Tomas Lindqvist", "manages IMAGING", (*_READER, Role.ADD_SHARED_METADATA)),
    "lena": ("Lena Fischer", "manages NEURO", _READER),
    "ravi": ("Ravi Menon", "researcher in CARDIO and NEURO", _READER),
    "guest": ("Visiting Student", "sees only what is published", (Role.VIEW_PUBLIC_DATA,)),
}
HEART, GUT, OLD = "Heart failure cohort", "Gut microbiome survey", "Pilot study"
FINS, SLEEP, SCRAP = "Fin regeneration images", "Sleep and memory trial", "Test uploads"


def _path(text: str) -> Path:
    return tuple(text.split("/"))


class Story:
    def __init__(self, repository: Repository) -> None:
        self._repository = repository
        self._random = Random(1)
        self._today = clock()
        self._days_ago(90)
        self._teams: dict[str, Id] = {}

    def tell(self, password: str) -> None:
        repository = self._repository
        repository.set_clock(lambda: self._now)
        repository.found()
        models.install(repository, read_folder(EXAMPLE), unshown, accept_violations=False)
        for username, (name, _, roles) in PEOPLE.items():
            accounts.add(repository, username, password, roles, name=name, email=f"{username}@example.org")
        self._team("CARDIO", "Cardiovascular genomics", "heart failure", "maya", "ravi")
        self._team("IMAGING", "Imaging facility", "microscopy", "tomas", "maya")
        self._team("NEURO", "Sleep laboratory", "sleep", "lena", "ravi")
        self._days_ago(84)
        writing.write(self._as("maya"), Operation.ADD, dict(cohort.things(self._random, self._today.date())))
        for chapter in (self._pilot, self._heart, self._gut, self._fins, self._sleep, self._lately):
            chapter()

    def _days_ago(self, days: int) -> None:
        self._now = self._today - timedelta(days=days, hours=3)

    def _as(self, username: str) -> Visit:
        self._now += timedelta(seconds=self._random.randint(40, 400))
        catalog = Catalog(self._repository.database)
        user = catalog.user_named(username)
        assert user
        return Visit(self._repository, user, catalog.at)

    def _subject(self, username: str) -> str:
        return self._as(username).user.profile.subject

    def _team(self, code: str, title: str, topic: str, manager: str, member: str) -> None:
        id = self._teams[code] = organisation.create_workspace(self._as("admin"), code, title).workspace.id
        for username, role in ((manager, WorkspaceRole.MANAGER), (member, WorkspaceRole.MEMBER)):
            self._as("admin").decide(workspaces.set_member, id, self._subject(username), role)
        about = (
            f"A **made-up** team that works on {topic}.\n\n"
            "- Keep raw data as it came from the instrument.\n- Link each file to its sample."
        )
        statements = [(FS + "workspaceDescription", Literal(about, FS + "markdown")), *said(keyword=topic)]
        writing.write(self._as(manager), Operation.ADD, {self._repository.iris.workspace(id): statements})

    def _collection(self, username: str, team: str, name: str, about: str, study: str | None = None) -> None:
        self._as(username).change(collections.create, name, self._teams[team])
        self._as(username).change(collections.grant, (name,), self._teams[team], Access.WRITE)
        link = entity(study) if study else None
        self._describe(username, {name: said(comment=f"{about} All of it is made up.", aboutStudy=link)})

    def _upload(self, username: str, collection: str, contents: Mapping[str, bytes]) -> None:
        with Intake(self._as(username)) as intake:
            uploads = []
            for name, content in contents.items():
                intake.write([content])
                uploads.append((_path(name), Upload(intake.end_file(), media.type_of(name))))
            intake.store_many((collection,), uploads)

    def _describe(self, username: str, by_path: Mapping[str, list[Statement]]) -> None:
        graph = {self._repository.iris.node(_path(path)): each for path, each in by_path.items()}
        writing.write(self._as(username), Operation.REPLACE, graph)

    def _raw(self, username: str, collection: str, study: str, contents: Mapping[str, bytes]) -> None:
        """The files are of the study's subjects, in their order."""
        self._upload(username, collection, contents)
        links = {}
        for number, name in enumerate(contents, 1):
            code = f"{study}-{number:03}"
            links[f"{collection}/{name}"] = said(
                aboutStudy=entity(study),
                aboutSubject=entity(code),
                aboutSample=entity(f"{code}-A"),
                fromAssay=entity(f"RUN-{code}"),
                dataKind=term("raw-data"),
            )
        self._describe(username, links)

    def _measurements(self, study: str, rows: int, *columns: str) -> bytes:
        lines = (
            [f"{study}-{n:03}", *(round(self._random.gauss(50, 12), 1) for _ in columns)]
            for n in range(1, rows + 1)
        )
        return documents.table(["subject", *columns], lines)

    def _expression(self, rows: int) -> dict[str, bytes]:
        return {"results/expression.csv": self._measurements("HEART", rows, "NPPA", "NPPB", "MYH7", "TTN")}

    def _pilot(self) -> None:
        self._days_ago(80)
        self._collection("maya", "CARDIO", OLD, "The first ten subjects, kept for the record.", "HEART")
        self._upload("maya", OLD, {"pilot.csv": self._measurements("HEART", 10, "ejection fraction")})
        self._as("maya").change(collections.set_status, (OLD,), Status.ARCHIVED)
        self._collection("tomas", "IMAGING", SCRAP, "Files to try the microscope's export with.")
        self._upload("tomas", SCRAP, {"test.png": documents.micrograph(self._random)})
        self._as("tomas").change(deletion.delete, (SCRAP,))

    def _heart(self) -> None:
        self._days_ago(70)
        self._collection("maya", "CARDIO", HEART, "RNA sequencing of blood from 70 patients.", "HEART")
        layout = "- `raw/` has the reads.\n- `results/` has what was computed from them."
        steps = ("1. Draw the blood before noon.", "2. Spin it within the hour.", "3. Freeze at -80 C.")
        papers = {
            "README.md": documents.note(HEART, "Gene expression in heart failure.", layout),
            "protocols/sampling.pdf": documents.pdf("Sampling protocol", *steps),
            "notes.txt": b"Ask the laboratory which freezer holds the second batch.\n",
        }
        self._upload("maya", HEART, papers)
        self._days_ago(62)
        names = (f"HEART-{n:03}-A" for n in range(1, 41))
        self._raw("ravi", HEART, "HEART", {f"raw/{n}.fastq": documents.reads(self._random, n) for n in names})
        self._days_ago(55)
        script = b'counts <- read.csv("../results/expression.csv")\nsummary(counts)\n'
        self._upload("ravi", HEART, {**self._expression(20), "code/summarise.R": script})
        kinds = {
            "protocols/sampling.pdf": ("protocol", "How blood is drawn and stored.", ["blood"]),
            "results/expression.csv": ("processed-data", "Normalised counts.", ["expression", "RNA"]),
            "code/summarise.R": ("analysis-code", "Summarises the counts.", ["expression"]),
        }
        described = {
            f"{HEART}/{name}": said(
                dataKind=term(kind), comment=about, keyword=words, aboutStudy=entity("HEART")
            )
            for name, (kind, about, words) in kinds.items()
        }
        self._describe("maya", described)
        self._as("maya").change(collections.set_mode, (HEART,), Mode.METADATA_PUBLISHED)
        self._as("maya").change(collections.grant, (HEART,), self._subject("lena"), Access.READ)

    def _gut(self) -> None:
        self._days_ago(45)
        self._collection("maya", "CARDIO", GUT, "Finished, and open to the whole institute.", "GUT")
        taxa = ("Bacteroides", "Prevotella", "Blautia", "Roseburia")
        profiles = {
            f"profiles/GUT-{n:03}.csv": documents.table(
                ["genus", "reads"], ([each, self._random.randint(90, 9000)] for each in taxa)
            )
            for n in range(1, 16)
        }
        self._raw("maya", GUT, "GUT", profiles)
        self._upload("maya", GUT, {"report.pdf": documents.pdf("Final report", "Diet explains little.")})
        self._describe("maya", {f"{GUT}/report.pdf": said(dataKind=term("report"), aboutStudy=entity("GUT"))})
        self._as("maya").change(collections.set_status, (GUT,), Status.READ_ONLY)
        self._as("maya").change(collections.set_mode, (GUT,), Mode.DATA_PUBLISHED)

    def _fins(self) -> None:
        self._days_ago(30)
        self._collection("tomas", "IMAGING", FINS, "Confocal images of zebrafish fins.", "FIN")
        images = {
            f"day {3 if n <= 4 else 7}/FIN-{n:03}.png": documents.micrograph(self._random)
            for n in range(1, 9)
        }
        self._raw("tomas", FINS, "FIN", images)
        self._as("tomas").change(collections.grant, (FINS,), self._teams["CARDIO"], Access.READ)

    def _sleep(self) -> None:
        self._days_ago(21)
        self._collection("lena", "NEURO", SLEEP, "Recall scores. The trial is still blinded.", "SLEEP")
        scores = self._measurements("SLEEP", 40, "evening", "morning")
        self._upload(
            "lena", SLEEP, {"scores.csv": scores, "README.md": documents.note(SLEEP, "Do not share.")}
        )

    def _lately(self) -> None:
        self._days_ago(14)
        self._upload("ravi", HEART, self._expression(40) | {"results/draft.csv": b"subject,outlier\n"})
        self._days_ago(9)
        corrections = {
            str(entity("HEART-001")): said(ageAtEnrolment=64, comment="Age corrected from the consent form."),
            str(entity("HEART-001-A")): said(storage="Used up"),
        }
        writing.write(self._as("maya"), Operation.REPLACE, corrections)
        writing.set_deleted(self._as("maya"), str(entity("RUN-SLEEP-040")), True)
        self._days_ago(5)
        self._as("maya").change(transfers.move, (HEART, "notes.txt"), (HEART, "lab notes.txt"), False)
        self._as("ravi").change(deletion.delete, (HEART, "results", "draft.csv"))
        self._days_ago(2)
        self._upload("ravi", HEART, self._expression(12))
        self._days_ago(0)
        self._as("maya").change(files.revert, (HEART, "results", "expression.csv"), 2)
