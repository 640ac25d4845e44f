"""The known names of columns and folders, each matched whole. The manual prints them."""

from pcgarena.tasks.class_names import DISEASED, DISEASES, HEALTHY, NO, YES, is_among, names

FILE = names("file, files, file name, file path, path, audio, audio file, record, recording, wav")
LABEL = names("label, labels, class, diagnosis, target, category, outcome, murmur, abnormal")
ASKS_IF_ILL, ASKS_IF_WELL = names("has murmur, is abnormal"), names("N, is healthy, is normal")
# Under these, yes means ill, and under the next it means healthy.
ILL = (*(n for n in DISEASED if not is_among(n, YES)), *ASKS_IF_ILL, *DISEASES)
WELL = (*(n for n in HEALTHY if not is_among(n, NO)), *ASKS_IF_WELL)
PATIENT = names(
    "patient, patient id, patient no, patient number, subject, subject id, participant, "
    "participant id"
)
# Ids from another series than the patients' column.
HOSPITAL_ID = names("MRN, medical record number, hospital number, NHS number, national id")
OTHER_ID = names("additional id, other id, previous id, old id, alias, same as, duplicate of")
# These may only number the rows.
ROW_ID = names("id, record id, study id")
NAME = names("name, patient name, first name, last name, full name, surname, index, Unnamed: 0")
SOURCE = names("source")
EVENT = names("redcap_event_name, Event Name")
REPEAT = names("redcap_repeat_instrument, Repeat Instrument")
PLACE = names("place, location, position, valve")
CIRCUMSTANCE = names(
    "age, sex, gender, male, female, height, weight, smoker, pregnant, device, site, date, notes"
)

# Words in the name of a file or of its column.
PLACES = {
    "aortic": names("aortic, aor, AV, RUSB"),
    "pulmonary": names("pulmonary, pulmonic, pul, PV, LUSB"),
    "tricuspid": names("tricuspid, tri, TV, LLSB"),
    "mitral": names("mitral, mit, MV, apex"),
    "Erb's point": names("Erb"),
}
POSTURES = {"sitting": names("sitting, sit"), "supine": names("supine, sup")}

# Names of folders, which may end in a number.
SPLIT = names("train, training, test, testing, val, valid, validation, dev, fold, split")
PERSON = names("p, pt, pat, patient, sub, subject, participant, child, id")
NO_PERSON = names("batch, site, clinic, hospital, ward, device, day, visit, session")


def identifies(heading: str) -> bool:
    """Whether a column names a file or a person, and so says nothing about either."""
    return is_among(heading, FILE, PATIENT, HOSPITAL_ID, OTHER_ID, ROW_ID, NAME)


def unnumbered(name: str) -> str:
    return name.rstrip("0123456789 _.-")
