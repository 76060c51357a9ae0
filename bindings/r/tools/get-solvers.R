# Fills src/native from the solvers that a released package carries. A checkout has none, and builds them.

# R's own platform, not the machine's: an Intel R also runs on an Arm Mac.
platform <- function() {
  systems <- c(linux = "^linux-gnu", macos = "^darwin", windows = "^mingw")
  system <- c(names(Filter(function(pattern) grepl(pattern, R.version$os), systems)), R.version$os)[1]
  paste0(system, "-", if (system == "macos") sub("aarch64", "arm64", R.version$arch) else R.version$arch)
}

carried <- file.path("tools", "carried", paste0(platform(), ".tar.xz"))
if (file.exists(carried) && !nzchar(Sys.getenv("MIXEDLASSO_NATIVE"))) {
  unlink("src/native", recursive = TRUE)
  status <- utils::untar(carried, exdir = "src/native", tar = "internal")
} else {
  if (dir.exists(dirname(carried)) && !file.exists(carried)) {
    message("This package carries no solver for ", platform(), ", so one must be built.")
  }
  status <- system2("sh", c("tools/solver/scripts/copy-native.sh", "src/native"))
}
quit(status = status)
