"""The clinical path, which `predict`, `Stream`, `clinic`, `robustness` and Listen all take:

trim -> find the beats -> classify -> could a murmur have been heard? -> the recording's verdict
-> the patient's. The modules are trim, beats, hearing, panel and answer, and it needs no JAX.
"""
