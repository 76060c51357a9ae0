# Mathematics scores of 1,721 children over six years, from the US Sustaining Effects study.
# The data ship with the R package mlmRev. Usage: Rscript demo.R [copy-for-python.csv]
library(mixedlasso)

data(egsingle, package = "mlmRev")
scores <- egsingle[names(egsingle) != "schoolid"]
scores$retained <- scores$retained == "1"
scores$black <- scores$black == "1"
scores$hispanic <- scores$hispanic == "1"

cat("---- R ----\n")
fit <- em_lasso(math ~ . + (1 + year | childid), scores)
summary(fit)

for (path in commandArgs(trailingOnly = TRUE)) write.csv(scores, path, row.names = FALSE)
