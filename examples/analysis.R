# From a clinic's export to a table and a figure. Usage: Rscript analysis.R visits.csv table.csv figure.png
library(mixedlasso)
files <- commandArgs(trailingOnly = TRUE)

visits <- read_data(files[1], na_values = c("not taken", -999))
days <- as.numeric(visits$date)
visits$month <- (days - ave(days, visits$patient, FUN = min)) / 30.4375
visits$arm <- factor(visits$arm, c("placebo", "low", "high"))
visits$date <- NULL

# The trial is about the arm and the month, so only the other columns are candidates.
fit <- em_lasso(pressure ~ . + (1 + month | patient), visits, unpenalized = c("arm", "month"))
summary(fit)
confint(fit, "theta_")
table <- tidy(fit, "fixed", conf.int = TRUE)[c("term", "estimate", "conf.low", "conf.high")]
write.csv(table, files[2], row.names = FALSE)

# These p-values allow for the selection, which the table's intervals do not.
split_inference(fit, visits)

seen <- visits[visits$patient == "P01", ]
course <- transform(seen[rep(1, 19), ], month = 0:18, sodium = mean(seen$sodium), exercise = mean(seen$exercise))
band <- predict(fit, course, interval = "prediction")

png(files[3], 1500, 560, res = 140)
par(mfrow = c(1, 2))
plot(fit, "coef", main = "Effects on pressure (mmHg)")
plot(pressure ~ month, seen, xlim = c(0, 18), ylim = range(band), pch = 19, main = "Patient P01, with 95% predictions")
matlines(course$month, band, lty = c(1, 2, 2), col = "steelblue")
invisible(dev.off())
