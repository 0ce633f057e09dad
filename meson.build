project('wellflow', 'c', meson_version: '>=1.3', default_options: ['buildtype=release'])

if not add_languages('fortran', required: false, native: false)
  error('wellflow needs gfortran. Install it (apt install gfortran, dnf install gcc-gfortran, '
    + 'brew install gcc or conda install gfortran), or run "make setup" in a checkout.')
endif

py = import('python').find_installation(pure: false)

subdir('fortran')

# "wellflow verify" and "wellflow examples" read the last two from the installed package.
package = py.get_install_dir() / 'wellflow'
foreach folder, parent : {
  'python/wellflow': py.get_install_dir(), 'reference_outputs': package, 'examples': package}
  # A checkout that has been run holds byte code, which must not go into a wheel.
  caches = run_command(py, '-c',
    'import glob, sys; print(*glob.glob("**/__pycache__", root_dir=sys.argv[1], recursive=True))',
    folder, check: true).stdout().split()
  install_subdir(folder, install_dir: parent, exclude_directories: caches)
endforeach

if not get_option('licences').disabled()
  custom_target('licences',
    output: 'RUNTIME-LICENCES.txt',
    command: [meson.is_cross_build() ? find_program('python3', native: true) : py,
      files('tools/runtime_licences.py'), '@OUTPUT@',
      get_option('licences').enabled() ? 'required' : 'optional', fortran.cmd_array()],
    install: true, install_dir: package)
endif
