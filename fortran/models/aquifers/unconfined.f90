!> Neuman (1972): a water table that drains at once, with vertical flow beneath it.
module unconfined_aquifer
   use aquifers, only: aquifer_type, radial
   use complex_functions, only: cosh_ratio, root, tanh_ratio
   use kinds, only: pi, status_no_memory, status_ok, wp
   implicit none(type, external)
   private

   !> What the quadrature in `add_drainage` leaves of W.
   real(wp), parameter, public :: unconfined_error = 1.0e-8_wp

   type, extends(aquifer_type), public :: unconfined_type
      real(wp) :: specific_yield
      real(wp) :: scaled_thickness !< thickness / sqrt(Kv / Kh)
      real(wp) :: depth !< of the observer, over the thickness; negative for the mean
   contains
      procedure :: transform
   end type unconfined_type

contains

   pure subroutine transform(aquifer, radius, r, p, values, status)
      class(unconfined_type), intent(in) :: aquifer
      real(wp), intent(in) :: radius, r(:)
      complex(wp), intent(in) :: p(:)
      complex(wp), intent(out) :: values(:, :)
      integer, intent(out) :: status
      integer :: j

      do j = 1, size(p)
         values(:, j) = radial(root(aquifer%storativity*p(j)/aquifer%transmissivity), radius, r)
      end do
      ! The poles lie between the real axis and p. Each ray runs midway between them and the
      ! cut of K0, with a spacing that leaves an error of exp(-25).
      call add_drainage(aquifer, radius, r, p, 0.875_wp*pi, 0.1_wp, values, status)
      if (status /= status_ok) return
      call add_drainage(aquifer, radius, r, p, -0.5_wp*pi, 0.4_wp, values, status)
      values = values*(0.5_wp/(pi*aquifer%transmissivity))
   end subroutine transform

   !> One ray's share of what Neuman's water table takes from the confined drawdown.
   !>
   !> His solution is a sum of K0(q r) over the complex roots of a transcendental equation. The
   !> roots are hard to follow, and near the well the sum needs thousands. They are the poles in
   !> q**2 of the Hankel transform, so Cauchy's integral along two rays that enclose them gives
   !> the same sum at a cost that hardly depends on the distance.
   pure subroutine add_drainage(aquifer, radius, r, p, angle, spacing, values, status)
      class(unconfined_type), intent(in) :: aquifer
      real(wp), intent(in) :: radius, r(:)
      complex(wp), intent(in) :: p(:)
      real(wp), intent(in) :: angle, spacing !< of q**2, and of its nodes in ln |q**2|
      complex(wp), intent(inout) :: values(:, :)
      integer, intent(out) :: status
      ! Relative to the elastic q**2: below the first the integrand is negligible, and below
      ! the second the Hankel transform is constant.
      real(wp), parameter :: negligible = 1.0e-11_wp, constant = 1.0e-6_wp
      complex(wp), allocatable :: square(:), modes(:, :)
      complex(wp) :: elastic, yield, m, slab, hankel
      real(wp) :: nearest, log_elastic
      integer :: first, last, flat, j, k

      associate (b => aquifer%scaled_thickness, &
                 slowness => aquifer%storativity/aquifer%transmissivity)
         nearest = max(minval(r) - radius, 1.0e-8_wp*radius)
         first = floor(log(max(negligible*slowness*minval(abs(p)), tiny(b)))/spacing)
         last = ceiling(2.0_wp*log(26.0_wp/(nearest*cos(0.5_wp*angle)))/spacing)
         allocate (square(first:last))
         allocate (modes(size(r), first:last), stat=status)
         if (status /= 0) status = status_no_memory
         if (status /= status_ok) return
         do k = first, last
            square(k) = exp(cmplx(k*spacing, angle, wp))
            modes(:, k) = radial(root(square(k)), radius, r) &
                          *square(k)*cmplx(0.0_wp, sign(spacing, angle)/(2.0_wp*pi), wp)
         end do

         do j = 1, size(p)
            elastic = slowness*p(j)
            yield = aquifer%specific_yield*p(j)*b**2/aquifer%transmissivity
            log_elastic = log(min(max(abs(elastic), tiny(b)), huge(b)))
            flat = min(last, floor((log_elastic + log(constant))/spacing))
            hankel = 0.0_wp
            do k = last, max(first, floor((log_elastic + log(negligible))/spacing)), -1
               if (k >= flat) then
                  m = b*root(elastic - square(k))
                  slab = tanh_ratio(m)
                  hankel = yield/((m*m*slab + yield)*(elastic - square(k)))
                  if (aquifer%depth >= 0.0_wp) slab = cosh_ratio(m, aquifer%depth)
                  hankel = hankel*slab
               end if
               values(:, j) = values(:, j) + hankel*modes(:, k)
            end do
         end do
      end associate
   end subroutine add_drainage
end module unconfined_aquifer
