# Compiles each GAL model of this folder to a table, again whenever it or an import changes.
TABLES := $(patsubst %.gal,%.gtt,$(wildcard *.gal))

all: $(TABLES)

%.gtt: %.gal
	galc --emit=table=$@,dep-info=$*.d $<

-include $(TABLES:.gtt=.d)

.PHONY: all
