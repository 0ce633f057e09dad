!> The velocity of the pore water among wells and their images, in a plane of no anisotropy.
!>
!> A source of rate Q moves water towards itself at Q f / (2 pi n b r), where f is the share of Q
!> that crosses the circle of radius r. In steady flow with no leakage f is one. Otherwise it is
!> read from a table in ln r**2, and in time. Points and velocities are complex numbers x + iy.
module velocities
   use kinds, only: pi, wp
   implicit none(type, external)
   private
   public :: velocity, clearance, time_at, phase_at

   !> Its first components are the arguments of the same names in fortran/bindings/pathlines.f90.
   type, public :: flow_type
      real(wp), allocatable :: x(:), y(:), strength(:) !< each source's; the last is Q / (2 pi n b)
      integer, allocatable :: schedule(:) !< each source's index in the table
      integer :: plain !< how many come before the images in a stream's bed
      complex(wp) :: period !< unless it is zero, each source stands for an endless row
      complex(wp) :: regional
      !> A point of each wall, and its unit normal into the aquifer.
      complex(wp), allocatable :: walls(:), inward(:)
      integer, allocatable :: signs(:) !< 1 for a barrier, -1 for a river, 0 for a stream
      complex(wp), allocatable :: wells(:)
      real(wp), allocatable :: radii(:), rates(:, :) !< the last by (well, period)
      !> Between two edges no rate changes. Time is graded there, as the phase to this power.
      real(wp), allocatable :: edges(:)
      integer :: grading
      !> f times the slope of that grading, by (ln r**2, phase, period, schedule); or one value.
      real(wp), pointer, contiguous :: table(:, :, :, :)
      real(wp) :: lowest, density !< the first ln r**2 in the table, and its rows to a unit
      integer :: stream !< its index among the walls, or zero
   end type flow_type

contains

   !> The distance from a wall; negative behind it.
   pure real(wp) function clearance(flow, wall, z)
      type(flow_type), intent(in) :: flow
      integer, intent(in) :: wall
      complex(wp), intent(in) :: z

      clearance = real((z - flow%walls(wall))*conjg(flow%inward(wall)), wp)
   end function clearance

   pure real(wp) function time_at(flow, period, phase)
      type(flow_type), intent(in) :: flow
      integer, intent(in) :: period
      real(wp), intent(in) :: phase

      time_at = flow%edges(period) &
                + (flow%edges(period + 1) - flow%edges(period))*phase**flow%grading
   end function time_at

   !> From zero to one.
   pure real(wp) function phase_at(flow, period, time)
      type(flow_type), intent(in) :: flow
      integer, intent(in) :: period
      real(wp), intent(in) :: time

      phase_at = (time - flow%edges(period))/(flow%edges(period + 1) - flow%edges(period))
      phase_at = min(max(phase_at, 0.0_wp), 1.0_wp)**(1.0_wp/flow%grading)
   end function phase_at

   !> The velocity and its divergence, for a unit of phase. The flow on one side of a stream, 1 or
   !> -1, is continued smoothly across it.
   pure subroutine velocity(flow, z, period, phase, side, v, divergence)
      type(flow_type), intent(in) :: flow
      complex(wp), intent(in) :: z
      integer, intent(in) :: period, side
      real(wp), intent(in) :: phase
      complex(wp), intent(out) :: v
      real(wp), intent(out) :: divergence
      complex(wp) :: seen, bed
      real(wp) :: length, pace

      divergence = 0.0_wp
      call add_sources(flow, 1, flow%plain, z, period, phase, v, divergence)
      if (flow%stream > 0) then
         seen = z
         if (side < 0) seen = z - 2.0_wp*clearance(flow, flow%stream, z)*flow%inward(flow%stream)
         call add_sources(flow, flow%plain + 1, size(flow%x), seen, period, phase, bed, divergence)
         if (side < 0) bed = -conjg(bed)*flow%inward(flow%stream)**2
         v = v + bed
      end if
      length = flow%edges(period + 1) - flow%edges(period)
      pace = 1.0_wp
      if (flow%grading > 1) pace = flow%grading*phase**(flow%grading - 1)
      v = (v + flow%regional*pace)*length
      divergence = divergence*length
   end subroutine velocity

   pure subroutine add_sources(flow, first, last, z, period, phase, v, divergence)
      type(flow_type), intent(in) :: flow
      integer, intent(in) :: first, last, period
      complex(wp), intent(in) :: z
      real(wp), intent(in) :: phase
      complex(wp), intent(out) :: v
      real(wp), intent(inout) :: divergence
      real(wp) :: dx, dy, pull, vx, vy
      integer :: i

      if (size(flow%table) > 1) then
         call add_tabulated(flow, first, last, z, period, phase, v, divergence)
      else if (abs(flow%period%re) + abs(flow%period%im) > 0.0_wp) then
         v = 0.0_wp
         do i = first, last
            v = v - flow%strength(i)*cotangent((z - cmplx(flow%x(i), flow%y(i), wp))*pi/flow%period)
         end do
         v = conjg(v*pi/flow%period)
      else
         vx = 0.0_wp
         vy = 0.0_wp
         do i = first, last
            dx = flow%x(i) - z%re
            dy = flow%y(i) - z%im
            pull = flow%strength(i)/(dx**2 + dy**2 + tiny(dx)**0.5_wp)
            vx = vx + pull*dx
            vy = vy + pull*dy
         end do
         v = cmplx(vx, vy, wp)
      end if
   end subroutine add_sources

   !> The sum of 1 / (z - n pi) over all whole n.
   pure complex(wp) function cotangent(z)
      complex(wp), intent(in) :: z
      real(wp) :: s, sh

      cotangent = cmplx(0.0_wp, -sign(1.0_wp, z%im), wp)
      if (abs(z%im) > 19.0_wp) return
      s = sin(z%re)
      sh = sinh(z%im)
      cotangent = cmplx(s*cos(z%re), -sh*sqrt(1.0_wp + sh**2), wp)/(s**2 + sh**2 + tiny(s)**0.5_wp)
   end function cotangent

   !> By cubics through four rows and four columns. Beyond the table the flux is zero.
   pure subroutine add_tabulated(flow, first, last, z, period, phase, v, divergence)
      type(flow_type), intent(in) :: flow
      integer, intent(in) :: first, last, period
      complex(wp), intent(in) :: z
      real(wp), intent(in) :: phase
      complex(wp), intent(out) :: v
      real(wp), intent(inout) :: divergence
      integer, parameter :: batch = 64
      real(wp), parameter :: sixth = 1.0_wp/6.0_wp
      real(wp) :: shares(4), f(4), at, x, flux, pulls(batch), rows(batch)
      integer :: done, n, i, row, column, columns

      columns = size(flow%table, 2)
      at = phase*(columns - 1)
      column = max(min(int(at), columns - 3), 1)
      shares = cubic(at - column)
      v = 0.0_wp
      do done = first - 1, last - 1, batch
         n = min(batch, last - done)
         ! The logarithms are taken apart from the table's reading, so that they are vectorised.
         do i = 1, n
            x = (flow%x(done + i) - z%re)**2 + (flow%y(done + i) - z%im)**2 + tiny(x)**0.5_wp
            pulls(i) = flow%strength(done + i)/x
            rows(i) = max((log(x) - flow%lowest)*flow%density, 0.0_wp)
         end do
         do i = 1, n
            row = max(int(rows(i)), 1)
            if (row + 3 > size(flow%table, 1)) cycle
            associate (part => flow%table(:, :, period, flow%schedule(done + i)))
               if (columns == 1) then
                  f = part(row:row + 3, 1)
               else
                  f = part(row:row + 3, column)*shares(1) &
                      + part(row:row + 3, column + 1)*shares(2) &
                      + part(row:row + 3, column + 2)*shares(3) &
                      + part(row:row + 3, column + 3)*shares(4)
               end if
            end associate
            ! The cubic's coefficients, in rising powers of the distance from the second row.
            f = [f(2), f(3) - (2*f(1) + 3*f(2) + f(4))*sixth, (f(1) + f(3))/2 - f(2), &
                 (f(4) - f(1))*sixth + (f(2) - f(3))/2]
            x = rows(i) - row
            flux = pulls(i)*(f(1) + x*(f(2) + x*(f(3) + x*f(4))))
            v = v + cmplx(flux*(flow%x(done + i) - z%re), flux*(flow%y(done + i) - z%im), wp)
            divergence = divergence - 2*flow%density*pulls(i)*(f(2) + x*(2*f(3) + 3*x*f(4)))
         end do
      end do
   end subroutine add_tabulated

   !> Lagrange's weights at x for values at -1, 0, 1 and 2.
   pure function cubic(x) result(shares)
      real(wp), intent(in) :: x
      real(wp) :: shares(4)

      shares = [-x*(x - 1)*(x - 2), 3*(x + 1)*(x - 1)*(x - 2), -3*(x + 1)*x*(x - 2), &
                (x + 1)*x*(x - 1)]*(1.0_wp/6.0_wp)
   end function cubic
end module velocities
