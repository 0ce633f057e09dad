!> Every aquifer, as the Laplace transform of its drawdown for a unit impulse of withdrawal.
!>
!> With horizontal flow the transform is K0(q r) / (2 pi T), where T q**2 is the water that a unit
!> area gives up for a unit of transformed drawdown. A new aquifer is a new case in `release`.
module aquifers
   use bessel, only: k0, k0_scaled, z_k1_scaled
   use complex_functions, only: cosh_ratio, decay, root, tanh_ratio
   use kinds, only: pi, status_no_memory, status_ok, wp
   implicit none(type, external)
   private
   public :: aquifer_type, unpack_aquifer, drawdown_transform, transform_error

   !> The codes and the order of fields are those of python/wellflow/models/aquifers.py.
   integer, parameter, public :: confined = 0
   integer, parameter :: leaky = 1, delayed_yield = 2, unconfined = 3
   integer, parameter :: sealed_top = 4, fixed_top = 5, water_table_top = 6

   type :: aquifer_type
      integer :: kind
      real(wp) :: transmissivity, storativity
      real(wp) :: resistance !< of the aquitard: thickness / conductivity
      real(wp) :: aquitard_storativity !< specific storage times thickness
      real(wp) :: specific_yield, delay_index
      real(wp) :: scaled_thickness !< Neuman's: thickness / sqrt(Kv / Kh)
      !> Of the observer: depth / thickness if unconfined, or height / thickness in the aquitard.
      !> Negative for the mean over the aquifer.
      real(wp) :: position
   end type aquifer_type

contains

   pure type(aquifer_type) function unpack_aquifer(fields) result(aquifer)
      real(wp), intent(in) :: fields(9)

      aquifer = aquifer_type(nint(fields(1)), fields(2), fields(3), fields(4), fields(5), &
                             fields(6), fields(7), fields(8), fields(9))
   end function unpack_aquifer

   !> The transform at each distance and node.
   pure subroutine drawdown_transform(aquifer, radius, r, p, transform, status)
      type(aquifer_type), intent(in) :: aquifer
      real(wp), intent(in) :: radius !< of the well; zero for a line source
      real(wp), intent(in) :: r(:) !< no less than the radius
      complex(wp), intent(in) :: p(:) !< with arguments from 0 to 135 degrees
      complex(wp), allocatable, intent(out) :: transform(:, :)
      integer, intent(out) :: status
      integer :: j

      allocate (transform(size(r), size(p)), stat=status)
      if (status /= 0) status = status_no_memory
      if (status /= status_ok .or. size(p) == 0) return
      do j = 1, size(p)
         transform(:, j) = radial(root(release(aquifer, p(j))/aquifer%transmissivity), radius, r)
         if (aquifer%position > 0.0_wp .and. aquifer%kind /= unconfined) then
            transform(:, j) = transform(:, j)*aquitard_profile(aquifer, p(j))
         end if
      end do
      if (aquifer%kind == unconfined) then
         ! The poles lie between the real axis and p. Each ray runs midway between them and the
         ! cut of K0, with a spacing that leaves an error of exp(-25).
         call add_drainage(aquifer, radius, r, p, 0.875_wp*pi, 0.1_wp, transform, status)
         if (status /= status_ok) return
         call add_drainage(aquifer, radius, r, p, -0.5_wp*pi, 0.4_wp, transform, status)
      end if
      transform = transform*(0.5_wp/(pi*aquifer%transmissivity))
   end subroutine drawdown_transform

   !> A bound on the error of the response to a unit rate where that response is tiny. It comes
   !> from the inversion, or from the quadrature in `add_drainage`.
   elemental real(wp) function transform_error(aquifer)
      type(aquifer_type), intent(in) :: aquifer

      transform_error = merge(1.0e-8_wp, 1.0e-13_wp, aquifer%kind == unconfined) &
                        /(4.0_wp*pi*aquifer%transmissivity)
   end function transform_error

   !> T q**2: elastic storage, and what leakage or drainage adds to it.
   elemental complex(wp) function release(aquifer, p)
      type(aquifer_type), intent(in) :: aquifer
      complex(wp), intent(in) :: p
      complex(wp) :: slab, top

      release = aquifer%storativity*p
      select case (aquifer%kind)
      case (leaky)
         release = release + 1.0_wp/aquifer%resistance
      case (delayed_yield)
         release = release + drainage(aquifer, p)
      case (sealed_top, water_table_top)
         ! Report 126, equations 2.6 and 3.10, solved through the aquitard.
         slab = tanh_ratio(aquitard_root(aquifer, p))
         top = drainage(aquifer, p)
         release = release + (top + aquifer%aquitard_storativity*p*slab) &
                   /(1.0_wp + aquifer%resistance*top*slab)
      case (fixed_top)
         release = release + 1.0_wp/(aquifer%resistance*tanh_ratio(aquitard_root(aquifer, p)))
      case default
      end select
   end function release

   !> The transform of Boulton's convolution; zero without a specific yield.
   elemental complex(wp) function drainage(aquifer, p)
      type(aquifer_type), intent(in) :: aquifer
      complex(wp), intent(in) :: p

      drainage = aquifer%specific_yield*p/(1.0_wp + aquifer%delay_index*p)
   end function drainage

   !> The aquitard's thickness over the depth to which p penetrates it.
   elemental complex(wp) function aquitard_root(aquifer, p)
      type(aquifer_type), intent(in) :: aquifer
      complex(wp), intent(in) :: p

      aquitard_root = root(aquifer%resistance*aquifer%aquitard_storativity*p)
   end function aquitard_root

   !> Drawdown in the aquitard over that in the aquifer below.
   elemental complex(wp) function aquitard_profile(aquifer, p) result(ratio)
      type(aquifer_type), intent(in) :: aquifer
      complex(wp), intent(in) :: p
      complex(wp) :: z, above, whole, top

      z = aquitard_root(aquifer, p)
      above = (1.0_wp - aquifer%position)*tanh_ratio(z*(1.0_wp - aquifer%position))
      whole = tanh_ratio(z)
      if (aquifer%kind == fixed_top) then
         ratio = above/whole
      else
         top = aquifer%resistance*drainage(aquifer, p)
         ratio = (1.0_wp + top*above)/(1.0_wp + top*whole)
      end if
      ratio = ratio*cosh_ratio(z, aquifer%position)
   end function aquitard_profile

   !> K0(q r), divided by q radius K1(q radius) if the well has a radius.
   pure function radial(q, radius, r)
      complex(wp), intent(in) :: q
      real(wp), intent(in) :: radius, r(:)
      complex(wp) :: radial(size(r))

      if (radius > 0.0_wp) then
         radial = k0_scaled(q*r)*decay(q*(r - radius))*(1.0_wp/z_k1_scaled(q*radius))
      else
         radial = k0(q*r)
      end if
   end function radial

   !> One ray's share of what Neuman's water table takes from the confined drawdown.
   !>
   !> His solution is a sum of K0(q r) over the complex roots of a transcendental equation. The
   !> roots are hard to follow, and near the well the sum needs thousands. They are the poles in
   !> q**2 of the Hankel transform, so Cauchy's integral along two rays that enclose them gives
   !> the same sum at a cost that hardly depends on the distance.
   pure subroutine add_drainage(aquifer, radius, r, p, angle, spacing, transform, status)
      type(aquifer_type), intent(in) :: aquifer
      real(wp), intent(in) :: radius, r(:)
      complex(wp), intent(in) :: p(:)
      real(wp), intent(in) :: angle, spacing !< of q**2, and of its nodes in ln |q**2|
      complex(wp), intent(inout) :: transform(:, :)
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
                  if (aquifer%position >= 0.0_wp) slab = cosh_ratio(m, aquifer%position)
                  hankel = hankel*slab
               end if
               transform(:, j) = transform(:, j) + hankel*modes(:, k)
            end do
         end do
      end associate
   end subroutine add_drainage
end module aquifers
