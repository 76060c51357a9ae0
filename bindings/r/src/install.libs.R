# The solvers go in lib/, apart from libs/, where R expects only this package's own shared object.
install <- function(files, folder) {
  target <- file.path(get("R_PACKAGE_DIR"), folder)
  dir.create(target, recursive = TRUE, showWarnings = FALSE)
  stopifnot(file.copy(files, target, overwrite = TRUE))
}
install(Sys.glob(c(paste0("*", SHLIB_EXT), "symbols.rds")), paste0("libs", R_ARCH))
# Windows has no run path, and looks beside the package's own object.
install(Sys.glob("native/libmixedlasso*"), if (WINDOWS) paste0("libs", R_ARCH) else "lib")
