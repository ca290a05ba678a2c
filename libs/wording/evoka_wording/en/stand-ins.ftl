# What stands in for a flag or a command in a sentence that has no entry: an error, or a result of release 0.1.0.

# After "with", where the option's own words would repeat the sentence: "Give the age with …".
option = { $front ->
        [page] the upload field “{ $label }”
       *[print] the option “{ $label }”
    }

command = { $name ->
        [ranges] the administrator's tool for fitting ranges
        [train] the administrator's tool for training models
        [inspect] the administrator's tool for inspecting files
        [retry] the tool that retries held-up work
        [models-list] the list of models
        [models-export] the export of a model
        [ep1000-learn] the administrator's tool for learning layouts
        [ep1000-export] the administrator's tool for exporting exams
       *[other] an administrator's tool
    }
