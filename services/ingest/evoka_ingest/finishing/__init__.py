"""From what was read to studies: the options, the selection and the blocks of stimulation."""
