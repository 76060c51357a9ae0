# Not useDynLib(), whose failure could not say what to do.
.onLoad <- function(libname, pkgname) {
  library <- tryCatch(library.dynam(pkgname, pkgname, libname), error = function(error) {
    version <- getNamespaceVersion(pkgname)
    stop(conditionMessage(error), "\nInstall mixedlasso again, from mixedlasso_", version, ".tar.gz.", call. = FALSE)
  })
  routines <- getDLLRegisteredRoutines(library)$.Call
  list2env(stats::setNames(unclass(routines), paste0("C_", names(routines))), topenv())
}
