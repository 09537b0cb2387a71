{
  "targets": [
    {
      "target_name": "core_unix",
      "sources": ["<!@(node scripts/native-config.js units build/units)"],
      "actions": [
        {
          "action_name": "keeper",
          "inputs": ["<!@(node scripts/native-config.js keeper-inputs)"],
          "outputs": ["<(INTERMEDIATE_DIR)/keeper-program.cc"],
          "action": ["node", "scripts/build-keeper.js", "<@(_outputs)"],
          "process_outputs_as_sources": 1
        }
      ],
      "include_dirs": ["native", "<!(node scripts/native-config.js addon-api)"],
      "cflags!": ["-Wno-unused-parameter", "-O3"],
      "configurations": { "Release": { "cflags": ["-O2"] } },
      "cflags_cc!": ["-fno-exceptions"],
      "cflags_cc": ["<!@(node scripts/native-config.js flags)"],
      "ldflags": ["<!@(node scripts/native-config.js link-flags)"]
    }
  ]
}
