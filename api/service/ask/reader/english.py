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
    sample: specimen biosample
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
    created: uploaded
    modified: changed updated edited
    run: ran
    ml: millilitre milliliter
    age: aged
    normal: healthy
    opposition: opposed
    many: mny
    analysis: analyses
    diagnosis: diagnoses
    not passed: failed fail failing
    not consent: refused declined
    not available: unavailable
    not: cannot never
""")

#: They join or frame what matters, and narrow nothing.
FILLERS = _words("""
    anything everything something yet already actually overall altogether scan =
    a an the of in on at to for from with by as into within among across about regarding is are was were be
    been being am do does did done has have had having got get there here that which what whose who whom
    where when we i you us our it its s please can could would will like want need see know let tell show
    list give find fetch display count number total all any some every each per available exist existing
    currently so far ever record entry item thing data dataset metadata repository database system taken
    obtained drawn derived come came coming belong belonging linked related associated connected involving
    involve include included including contain containing contained performed made generated produced
    measured analysed analyzed use used using kept held hold registered recorded recruited took part
    participating participate gave given provided donated underwent undergone undergo look looking search up
    out ok okay thank thanks hi hello then either both case many this those these them they their one only
    just also too well now instead same again keep filter narrow restrict limit down result equal set value
    side sided located based interested if whether check marked labelled labeled flagged classified percent
    % - : ? . ! ( )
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
PARTICIPLES = _words(
    "analysed analyzed measured used linked related associated connected derived flagged marked"
)
#: They lead up to a column of answers.
AGREEING = _words("consent consented consenting agreed agree permission approved allowed")
#: Labels that are terms only right after their column's name.
WEAK = _words("yes no other none unknown true false i ii iii iv v")

#: They stand for the matches of the previous question.
ANAPHORS = _words("those these them ones they their")
#: A question that starts with one of these goes on from the previous one.
CONTINUATIONS = _words("""
    only just and but also now then same exclude excluding except without not drop remove narrow restrict
    filter limit keep include add ok okay plus regardless ignore forget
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
