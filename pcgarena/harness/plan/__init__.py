"""What must be trained, and what is cached. It knows no command, and starts no worker.

Each idea has one name, and they nest in this order:

- An *entrant* is whatever answers a task: a control, a model's folder or a Python object.
- An *evaluation* is one entrant on one task with one seed. A *series* is one for each seed.
- A *job* is one fold of an evaluation that is still to be trained.
- A *worker* is the process that does a job.
- An *outcome* is a finished fold.
"""
