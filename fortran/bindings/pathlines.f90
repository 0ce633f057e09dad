!> Pathlines and outlines. The first arguments of each are the components of `flow_type`.
module tracking
   use, intrinsic :: iso_c_binding, only: c_double, c_double_complex
   implicit none(type, external)
   private
   public :: track_particles, carry_ring

contains

   !> A particle's steps fill `path` after its offset, as far as the next one's.
   subroutine track_particles(x, y, strength, schedule, plain, period, regional, walls, inward, &
                              signs, wells, radii, rates, edges, grading, table, lowest, density, &
                              n, starts, time, until, tolerance, offsets, threads, path, ends, &
                              fates, steps, river, lead)
      !f2py threadsafe
      use pathlines, only: particle_type, track
      use velocities, only: flow_type
      real(c_double), intent(in) :: x(:), y(size(x)), strength(size(x)), lowest, density
      integer, intent(in) :: schedule(size(x)), plain, signs(:), grading
      complex(c_double_complex), intent(in) :: period, regional, walls(:), inward(:), wells(:)
      real(c_double), intent(in) :: radii(:), rates(:, :), edges(:)
      real(c_double), contiguous, intent(in), target :: table(:, :, :, :)
      integer, intent(in) :: n, offsets(n + 1), threads
      complex(c_double_complex), intent(in) :: starts(n)
      real(c_double), intent(in) :: time, until, tolerance
      real(c_double), intent(inout) :: path(:, :)
      complex(c_double_complex), intent(out) :: ends(n)
      integer, intent(out) :: fates(n), steps(n)
      real(c_double), intent(out) :: river(n), lead(n)
      type(flow_type) :: flow
      type(particle_type) :: particle
      integer :: i

      flow = flow_type(x, y, strength, schedule + 1, plain, period, regional, walls, inward, &
                       signs, wells, radii, rates, edges, grading, table, lowest, density, &
                       stream=findloc(signs, 0, 1))
      !$omp parallel do private(particle) schedule(dynamic, 16) num_threads(threads) &
      !$omp if (threads > 1 .and. n > 2000)
      do i = 1, n
         particle = particle_type(starts(i), time, tolerance)
         call track(flow, particle, until, path(:, offsets(i) + 1:offsets(i + 1)))
         ends(i) = particle%z
         fates(i) = particle%fate
         steps(i) = particle%steps
         river(i) = particle%river
         lead(i) = particle%lead
      end do
   end subroutine track_particles

   subroutine carry_ring(x, y, strength, schedule, plain, period, regional, walls, inward, signs, &
                         wells, radii, rates, edges, grading, table, lowest, density, points, &
                         times, width, accuracy, ring, filled)
      !f2py threadsafe
      use outlines, only: carry_outline
      use velocities, only: flow_type
      real(c_double), intent(in) :: x(:), y(size(x)), strength(size(x)), lowest, density
      integer, intent(in) :: schedule(size(x)), plain, signs(:), grading
      complex(c_double_complex), intent(in) :: period, regional, walls(:), inward(:), wells(:)
      real(c_double), intent(in) :: radii(:), rates(:, :), edges(:)
      real(c_double), contiguous, intent(in), target :: table(:, :, :, :)
      complex(c_double_complex), intent(in) :: points(:)
      real(c_double), intent(in) :: times(2), width, accuracy
      complex(c_double_complex), intent(out) :: ring(20000)
      integer, intent(out) :: filled
      type(flow_type) :: flow

      flow = flow_type(x, y, strength, schedule + 1, plain, period, regional, walls, inward, &
                       signs, wells, radii, rates, edges, grading, table, lowest, density, &
                       stream=findloc(signs, 0, 1))
      call carry_outline(flow, points, times, width, accuracy, ring, filled)
   end subroutine carry_ring
end module tracking
