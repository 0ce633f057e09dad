project('wellflow', 'c', meson_version: '>=1.3', default_options: ['buildtype=release'])

if not add_languages('fortran', required: false, native: false)
  error('wellflow needs gfortran. Install it (apt install gfortran, dnf install gcc-gfortran, '
    + 'brew install gcc or conda install gfortran), or run "make setup" in a checkout.')
endif

py = import('python').find_installation(pure: false)

subdir('fortran')

# A checkout that has been run holds byte code, which must not go into a wheel.
caches = run_command(py, '-c',
  'import glob; print(*glob.glob("**/__pycache__", root_dir="python/wellflow", recursive=True))',
  check: true).stdout().split()
install_subdir('python/wellflow', install_dir: py.get_install_dir(), exclude_directories: caches)
# "wellflow verify" reads these from the installed package.
install_subdir('reference_outputs', install_dir: py.get_install_dir() / 'wellflow')
