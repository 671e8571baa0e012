# Builds the SoapySDR module for the simulated air: make OUT=/some/directory
OUT ?= ../../bin/soapy
CXXFLAGS ?= -O2
LDLIBS ?= -lSoapySDR

SOURCES := $(wildcard *.cpp)
HEADERS := $(wildcard *.hpp)

# make splits names at spaces unless they are escaped.
empty :=
MODULE := $(subst $(empty) ,\ ,$(OUT))/librelaysimSupport.so

# The sources compile as one unit, which reads the large headers only once. The
# rename keeps a running program from ever loading half a module.
$(MODULE): $(SOURCES) $(HEADERS) Makefile
	mkdir -p "$(OUT)"
	printf '#include "%s"\n' $(SOURCES) | $(CXX) -std=c++17 -Wall -Wextra -Werror -fPIC -fvisibility=hidden \
		-shared -pthread $(CPPFLAGS) $(CXXFLAGS) -x c++ - -o "$@.tmp" $(LDFLAGS) $(LDLIBS)
	mv "$@.tmp" "$@"
