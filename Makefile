.DEFAULT_GOAL := native
include scripts/native.mk
