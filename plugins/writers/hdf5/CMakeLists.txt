anisph_need_module(HDF5 hdf5-serial libhdf5-dev)
anisph_bundled_plugin(hdf5 SOURCES hdf5.c LIBRARIES PkgConfig::HDF5)
