sources = files(
  'classic/adi.f90',
  'classic/approximations.f90',
  'classic/image_wells.f90',
  'classic/rek4.f90',
  'classic/ruston.f90',
  'numerics/bessel.f90',
  'numerics/chebyshev.f90',
  'numerics/complex_functions.f90',
  'numerics/convolution.f90',
  'numerics/correlated_errors.f90',
  'numerics/envelope_cholesky.f90',
  'numerics/exponential_integral.f90',
  'numerics/fractional_bessel.f90',
  'numerics/kinds.f90',
  'numerics/laplace.f90',
  'numerics/leaky_integral.f90',
  'numerics/named_values.f90',
  'numerics/small_matrices.f90',
  'numerics/wide_contour.f90',
  'numerics/solvers/aggregates.f90',
  'numerics/solvers/algebraic_multigrid.f90',
  'numerics/solvers/cell_networks.f90',
  'numerics/solvers/conjugate_gradients.f90',
  'numerics/solvers/five_point.f90',
  'numerics/solvers/grid_lines.f90',
  'numerics/solvers/multigrid.f90',
  'numerics/solvers/nested_dissection.f90',
  'models/aquifers/aquifers.f90',
  'models/aquifers/aquitard.f90',
  'models/aquifers/composite.f90',
  'models/aquifers/confined.f90',
  'models/aquifers/delayed_yield.f90',
  'models/aquifers/double_porosity.f90',
  'models/aquifers/families.f90',
  'models/aquifers/fractional_flow.f90',
  'models/aquifers/layer_chain.f90',
  'models/aquifers/layered.f90',
  'models/aquifers/leaky.f90',
  'models/aquifers/radial_flow.f90',
  'models/aquifers/separate.f90',
  'models/aquifers/unconfined.f90',
  'models/aquifers/vertical_flow.f90',
  'models/aquifers/vertical_green.f90',
  'models/aquifers/vertical_modes.f90',
  'models/aquifers/vertical_rays.f90',
  'models/aquifers/vertical_series.f90',
  'models/fields/closed_forms.f90',
  'models/fields/constant_heads.f90',
  'models/fields/lattice.f90',
  'models/fields/layered_field.f90',
  'models/fields/line_sources.f90',
  'models/fields/outlines.f90',
  'models/fields/pathlines.f90',
  'models/fields/ring_table.f90',
  'models/fields/river_stage.f90',
  'models/fields/theis_field.f90',
  'models/fields/velocities.f90',
  'models/fields/well_field.f90',
  'models/forward/differences.f90',
  'models/forward/ensembles.f90',
  'models/grid/grid_boundaries.f90',
  'models/grid/grid_damping.f90',
  'models/grid/grid_faces.f90',
  'models/grid/grid_flow.f90',
  'models/grid/grid_network.f90',
  'models/grid/grid_relaxation.f90',
  'models/near_well/flow_zone.f90',
  'models/near_well/near_well_steps.f90',
  'models/near_well/ring_element.f90',
  'models/soil/soil_curves.f90',
  'models/soil/soil_flow.f90',
  'models/soil/soil_newton.f90',
  'models/soil/soil_steps.f90',
  'models/wells/collocation.f90',
  'models/wells/multi_aquifer_well.f90',
  'models/wells/oscillation.f90',
  'models/wells/pumped_well.f90',
  'models/wells/well_response.f90',
)
bindings = files(
  'bindings/adi_solver.f90',
  'bindings/classic.f90',
  'bindings/forward.f90',
  'bindings/grid_model.f90',
  'bindings/grid_solver.f90',
  'bindings/heads.f90',
  'bindings/near_well.f90',
  'bindings/network_solver.f90',
  'bindings/networks.f90',
  'bindings/pathlines.f90',
  'bindings/rings.f90',
  'bindings/runtime.f90',
  'bindings/soil.f90',
  'bindings/statistics.f90',
  'bindings/well_functions.f90',
  'bindings/wells.f90',
)

fortran = meson.get_compiler('fortran')
openmp = dependency('openmp', language: 'fortran')
numpy_headers = run_command(py, '-c',
  'import numpy, numpy.f2py; print(numpy.get_include()); print(numpy.f2py.get_include())',
  check: true).stdout().strip().splitlines()

# Without trapping math the compiler may evaluate both sides of a merge, and so vectorise it.
# Nothing here reorders arithmetic as -ffast-math would.
flags = fortran.get_supported_arguments('-fimplicit-none', '-fno-trapping-math')

# Windows has no search path for a module's DLLs, so the runtimes are linked in.
link_flags = host_machine.system() == 'windows' ? ['-static'] : []

# One extension for each processor level; _core.py chooses at import.
levels = {'baseline': []}
if get_option('checks')
  flags += ['-O1', '-g', '-fcheck=all', '-fcheck=no-array-temps', '-finit-real=snan']
elif host_machine.cpu_family() == 'x86_64' and fortran.has_argument('-march=x86-64-v3')
  levels += {'avx2': ['-march=x86-64-v3']}
  # The gain comes from glibc's vector exp and log, which other systems lack.
  if host_machine.system() == 'linux'
    levels += {'avx512': ['-march=x86-64-v4', '-mprefer-vector-width=512']}
  endif
endif

foreach level, level_flags : levels
  name = '_fortran_' + level
  wrappers = custom_target(name + '_wrappers',
    input: bindings,
    output: [name + 'module.c', name + '-f2pywrappers2.f90'],
    command: [py, '-m', 'numpy.f2py', '@INPUT@', '-m', name, '--lower', '--quiet',
      '--build-dir', '@OUTDIR@'])
  # f2py's own Fortran declares nothing, so it is compiled without -fimplicit-none.
  core = static_library('core_' + level, sources + bindings,
    fortran_args: flags + level_flags, dependencies: openmp, pic: true)
  py.extension_module(name, wrappers, numpy_headers[1] / 'fortranobject.c',
    c_args: ['-I' + numpy_headers[0], '-I' + numpy_headers[1]],
    link_with: core, link_language: 'fortran', link_args: link_flags, dependencies: openmp,
    install: true, subdir: 'wellflow')
endforeach
