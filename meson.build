project('wellflow', 'c', meson_version: '>=1.3', default_options: ['buildtype=release'])

if not add_languages('fortran', required: false, native: false)
  error('wellflow needs gfortran. Install it (apt install gfortran, dnf install gcc-gfortran, '
    + 'brew install gcc or conda install gfortran), or run "make setup" in a checkout.')
endif

py = import('python').find_installation(pure: false)

subdir('fortran')

install_subdir('python/wellflow', install_dir: py.get_install_dir(),
  exclude_directories: ['__pycache__', 'audit/__pycache__', 'cli/__pycache__',
    'legacy/__pycache__', 'models/__pycache__', 'plots/__pycache__', 'pumptest/__pycache__',
    'reference/__pycache__', 'report/__pycache__'])
# "wellflow verify" reads these from the installed package.
install_subdir('reference_outputs', install_dir: py.get_install_dir() / 'wellflow')
