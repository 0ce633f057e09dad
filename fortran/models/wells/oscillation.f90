!> The underdamped response of a long column of water in a well (van der Kamp, 1976; Kipp, 1985).
!>
!> Inertia gives the transform one pair of poles, the roots of D = 1 + C p Z + (p / omega)**2. Away
!> from the negative axis the contours cannot pass them, so they are taken out and added in time.
module oscillation
   use kinds, only: pi, status_not_converged, status_ok, wp
   use pumped_well, only: network_type, well_transform
   implicit none(type, external)
   private
   public :: find_pole

   !> A pole beyond this angle is far enough inside the contours to cost them less than 1e-9.
   real(wp), parameter :: harmless = pi*160.0_wp/180.0_wp
   real(wp), parameter :: steepest = pi*166.0_wp/180.0_wp
   !> A ray is searched at so many points either way from the natural frequency: 400 times it.
   integer, parameter :: reach = 50

contains

   !> The pole in the upper half of the plane, if it matters, and each step response's residue.
   pure subroutine find_pole(network, underdamped, pole, residues, status)
      type(network_type), intent(in) :: network !< with `impulse`, so that its inflow is p / D
      logical, intent(out) :: underdamped
      complex(wp), intent(out) :: pole, residues(:)
      integer, intent(out) :: status
      complex(wp) :: ray(-reach:reach), d(-reach:reach), spring
      real(wp) :: omega, misses(-reach:reach)
      integer :: k, turn

      ! There is only one, so any root that Newton's method finds is it. The first guess is that
      ! of a spring whose damping is the aquifer's at the natural frequency.
      omega = 1.0_wp/sqrt(network%inertia*network%casing_area)
      underdamped = .false.
      call denominator(network, [omega*(-0.6_wp, 0.8_wp)], d(0:0), status)
      if (status /= status_ok) return
      spring = 0.5_wp*((d(0) - 1.0_wp)/(-0.6_wp, 0.8_wp) - (-0.6_wp, 0.8_wp))
      pole = omega*((0.0_wp, 1.0_wp)*sqrt(1.0_wp - spring**2) - spring)
      if (pole%im > 0.0_wp) call refine_pole(network, pole, residues, underdamped, status)
      if (underdamped .or. status /= status_ok) return

      ! Along a ray, the phase of D rises to twice the ray's angle if no root has a smaller angle.
      ray = omega*exp([(0.12_wp*k, k=-reach, reach)])
      call denominator(network, ray*exp(cmplx(0.0_wp, harmless, wp)), d, status)
      if (status /= status_ok) return
      if (phase(d(-reach)) + sum(phase(d(1 - reach:)/d(:reach - 1))) > 0.0_wp) return
      do turn = 0, 6
         associate (p => ray*exp(cmplx(0.0_wp, harmless - 0.2_wp*turn, wp)))
            call denominator(network, p, d, status)
            if (status /= status_ok) return
            misses = abs(d)/(1.0_wp + abs(p/omega)**2)
            pole = p(lbound(p, 1) - 1 + max(1, minloc(misses, dim=1)))
         end associate
         call refine_pole(network, pole, residues, underdamped, status)
         if (underdamped .or. status /= status_ok) return
      end do
      status = status_not_converged
   end subroutine find_pole

   elemental real(wp) function phase(z)
      complex(wp), intent(in) :: z

      phase = atan2(z%im, z%re)
   end function phase

   pure subroutine denominator(network, p, d, status)
      type(network_type), intent(in) :: network
      complex(wp), intent(in) :: p(:)
      complex(wp), intent(out) :: d(:)
      integer, intent(out) :: status
      complex(wp), allocatable :: values(:, :)

      allocate (values(maxval(network%outputs%targets), size(p)))
      call well_transform(network, p, values, d, status)
      d = p/d
   end subroutine denominator

   !> Newton's method in ln p. The two points that give the slope also give the residues.
   pure subroutine refine_pole(network, pole, residues, found, status)
      type(network_type), intent(in) :: network
      complex(wp), intent(inout) :: pole
      complex(wp), intent(out) :: residues(:)
      logical, intent(out) :: found
      integer, intent(out) :: status
      complex(wp) :: values(size(residues), 2), inflow(2), p(2), d(2), x, step
      integer :: iteration, stuck

      found = .false.
      residues = 0.0_wp
      x = cmplx(log(abs(pole)), min(phase(pole), harmless), wp)
      stuck = 0
      do iteration = 1, 25
         p = exp(x + [1.0e-5_wp, -1.0e-5_wp])
         call well_transform(network, p, values, inflow, status)
         if (status /= status_ok) return
         d = p/inflow
         step = 1.0e-5_wp*(d(1) + d(2))/(d(1) - d(2))
         x = x - step/max(1.0_wp, 2.0_wp*abs(step))
         found = abs(step) < 1.0e-7_wp
         if (x%im > steepest) stuck = stuck + 1
         if (found .or. stuck > 2) exit
         x%im = max(0.45_wp*pi, min(x%im, steepest))
      end do
      pole = exp(x)
      residues = 0.5_wp*(values(:, 1)*(1.0_wp - pole/p(1)) + values(:, 2)*(1.0_wp - pole/p(2)))
   end subroutine refine_pole
end module oscillation
