"""What the reader knows of English. All else it learns from the model."""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _table(text: str) -> dict[str, str]:
    """From lines of the form `meaning: word word`."""
    lines = (line.split(":") for line in text.strip().splitlines())
    return {word: meaning.strip() for meaning, words in lines for word in words.split()}


#: Applied to questions and to the model alike, so it does not matter which of them uses which word.
SYNONYMS = _table("""
    subject: patient participant donor individual person people volunteer
    sample: specimen biosample biospecimen aliquot tube vial
    study: project
    assay: experiment measurement
    directory: folder subfolder
    file: document
    female: woman women girl
    male: man men boy
    sex: gender
    homo sapiens: human
    mus musculus: mouse mice murine
    rattus norvegicus: rat
    danio rerio: zebrafish
    drosophila melanogaster: fly fruitfly
    tumor: tumour cancer
    tumoral: tumoural
    metastatic: metastasis metastases
    recurrent: recurrence relapse relapsed
    ovary: ovarian
    pancreas: pancreatic
    duct: ductal
    sequencing: seq sequenced
    rna sequencing: rnaseq
    spectrometry: spec
    randomised: randomized
    randomised trial: rct
    quality control: qc
    peripheral blood mononuclear cell: pbmc
    principal investigator: pi led
    keyword: tag tagged
    death: died die dying
    start: began begun begin launched
    created: uploaded added deposited
    modified: changed updated edited
    run: ran
    ml: millilitre milliliter
    age: aged
    enrolment: enrollment recruitment inclusion baseline
    laboratory: lab
    imaging: imaged image
    consent: consenting agree agreed agreeing allow allowed allowing permit permitted permission
    leukemia: leukaemia
    normal: healthy
    opposition: opposed
    many: mny
    how: hw
    analysis: analyses
    diagnosis: diagnoses
    not passed: failed fail failing failure
    not consent: refused declined unconsented
    not available: unavailable
    not: cannot never
""")

#: They join or frame what matters, and narrow nothing.
FILLERS = _words("""
    inside
    a an the of in on at to for from with by as into within among amongst across about is are was were be
    been being am do does did done has have had having got get there here that which what whose who whom
    where when we i you us our it its s please can could would will should shall may might want need see
    know let tell show list give find count number total all any some every each per available so data up
    out ok okay thank thanks hi hello then either both many this those these them they their one only just
    also too well now instead same again down if whether anything everything something yet % = - : ? . ! ( )
""")
#: They narrow nothing either, unless the model has a use for them.
IDLE = _words("""
    regarding concerning like fetch display retrieve return pull select identify check look looking search
    interested wondering wonder curious help overview summary table result exist existing currently
    presently already actually overall altogether far ever still really kindly maybe exactly record entry
    item thing case scan dataset metadata repository database system biobank bank archive registry catalogue
    catalog inventory taken obtained drawn derived extracted isolated gathered acquired banked biobanked
    sampled harvested sourced originate originating come came coming belong belonging linked related
    relating associated connected attached corresponding pertaining covering describing involving involve
    include included including contain containing contained performed conducted carried made make generated
    produced measured measure analysed analyzed tested profiled assayed use used using kept held hold
    registered recorded recruited took take part participating participate participated gave given provided
    provide contributed donated donate supplied underwent undergone undergo went gone suffer suffering
    suffered developed presenting presented affected affecting arising occurring occurred found located
    situated site location side sided based marked labelled labeled flagged classified classed annotated
    assigned staged stage status said say answered answer stated keep filter narrow restrict restricted
    limit limited focus change switch try equal set value level range percent match matching time moment
    detail info information temperature block slide fruit form through throughout via cover represent
    account correspond concern refer referring describe involved entered logged listed known hand
    sitting lying get getting tally amount figure quick quickly simply somewhere anywhere anyone anybody
    someone love able possible grab bring dig locate view browse remind question regard respect term
    inclusive approach method technique technology machine device origin source organism category class
    bracket window period stretch respectively specifically particular particularly namely entire combined
    together present shown showing seen
""")
#: Of those, the nouns that can stand for the rows of any view.
THINGS = _words("record entry item thing case dataset metadata information info detail")
#: Of those, the verbs that can speak of the one date that a thing has.
DATING = _words("""
    taken obtained drawn gathered acquired banked biobanked sampled harvested donated performed conducted
    carried made generated produced measured analysed analyzed tested profiled assayed occurred restricted
    limited
""")
NEGATIONS = _words(
    "not no non without except excluding exclude excluded neither lacking lack missing drop remove"
)
ALTERNATIVES = _words("or nor /")
CONJUNCTIONS = _words("and but plus , ; &")

#: As the name of a column they help to choose it. With no condition to help, they say nothing.
SOFT = _words("collected enrolled run diagnosed stored type kind available data control")
#: They ask for what filters cannot give, so they are neither typos nor text to look for.
SUMS = _words("""
    positive negative
    average mean median sum oldest youngest largest smallest biggest highest lowest newest latest earliest
    most least fewest top first last maximum minimum max min percentage proportion fraction ratio share
    compare versus vs correlation trend sort sorted order ordered why how much distinct unique duplicate
    recent recently my mine me more less fewer than same different multiple several delete large small high
    low old young new
""")
#: Before a condition they only lead up to it. With none to follow, they are conditions themselves.
PARTICIPLES = _words("""
    analysed analyzed measured tested profiled assayed used linked related associated connected attached
    derived extracted flagged marked annotated classified staged affected matching
""")
#: They lead up to a column of answers.
AGREEING = _words("consent consented")
#: They ask for a count for each value of a column.
SPREADING = _words("breakdown distribution distributed split spread grouped broken")
#: Labels that are terms only right after their column's name.
WEAK = _words("yes no other none unknown true false i ii iii iv v")

#: They stand for the matches of the previous question.
ANAPHORS = _words("those these them ones they their")
#: A question that starts with one of these goes on from the previous one.
CONTINUATIONS = _words("""
    make try change switch actually only just and but also now then same exclude excluding except without
    not drop remove narrow restrict filter limit keep include add ok okay plus regardless ignore forget
""")
PREPOSITIONS = _words("from with of in for to by on having have has without")
#: The name of a column after one of these lifts its filter.
LIFTING = _words("any all regardless ignore ignoring forget drop remove whatever")

_UNITS = "zero one two three four five six seven eight nine ten eleven twelve"
_TENS = "twenty thirty forty fifty sixty seventy eighty ninety"
NUMBERS = {word: number for number, word in enumerate(_UNITS.split())}
NUMBERS |= {word: 10 * number for number, word in enumerate(_TENS.split(), 2)}
ROMAN = {"1": "i", "2": "ii", "3": "iii", "4": "iv", "5": "v"}
_MONTHS = "january february march april may june july august september october november december"
MONTHS = {name[:end]: number for number, name in enumerate(_MONTHS.split(), 1) for end in (3, None)}
MONTHS["sept"] = 9
