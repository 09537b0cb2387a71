{
  "targets": [
    {
      "target_name": "core_unix",
      "sources": ["<!@(node scripts/native-config.js sources)"],
      "include_dirs": ["native", "<!(node scripts/native-config.js addon-api)"],
      "cflags!": ["-Wno-unused-parameter"],
      "cflags_cc!": ["-fno-exceptions"],
      "cflags_cc": ["<!@(node scripts/native-config.js flags)"],
      "ldflags": ["<!@(node scripts/native-config.js link-flags)"]
    }
  ]
}
