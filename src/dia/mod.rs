//! Precursor features of data-independent acquisition and their co-eluting fragments.
