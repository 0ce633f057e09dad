!> The sum over all the modes of `vertical_modes`, without finding one of them.
!>
!> Near a well the sum needs thousands of terms. They are the poles in q**2 of the Hankel transform,
!> which has a closed form, so Cauchy's integral along two rays that enclose them gives the same sum
!> at a cost that hardly depends on the distance.
module vertical_rays
   use complex_functions, only: root
   use kinds, only: pi, status_no_memory, status_ok, wp
   use radial_flow, only: radial_table
   use vertical_green, only: hankel_transform, length, pair_type
   use vertical_series, only: add_by_series, expand, expansion_type
   implicit none(type, external)
   private
   public :: sum_on_rays

contains

   !> The drawdown times 2 pi T, by (ring, node), between two screens.
   pure subroutine sum_on_rays(b, elastic, yield, pair, radius, r, effort, values, status)
      real(wp), intent(in) :: b !< thickness / sqrt(Kv / Kh)
      complex(wp), intent(in) :: elastic(:) !< q**2 of horizontal flow, at each node
      complex(wp), intent(in) :: yield(:)
      type(pair_type), intent(in) :: pair
      real(wp), intent(in) :: radius(:), r(:)
      real(wp), intent(in) :: effort !< the error is about exp(-25 effort)
      complex(wp), intent(out) :: values(:, :)
      integer, intent(out) :: status
      type(expansion_type) :: expansion
      real(wp) :: highest, logs(size(elastic))
      logical :: sealed

      call radial_table(root(elastic), radius, r, values)
      values = pair%share*values
      logs = log(min(max(abs(elastic), 1.0e-140_wp), 1.0e140_wp))
      logs = merge(logs, 0.0_wp, abs(logs) < 400.0_wp)
      sealed = all(abs(yield%re) + abs(yield%im) <= 0.0_wp)
      if (sealed) call expand(b, pair, elastic, logs, 25.0_wp*effort, expansion)
      ! The poles lie between the real axis and the nodes. Each ray runs midway between them and
      ! the cut of K0, with a spacing that leaves that error.
      highest = maxval(atan2(abs(elastic%im), elastic%re))
      if (.not. (highest > 0.75_wp*pi .and. highest < 0.99_wp*pi)) highest = 0.75_wp*pi
      call add_ray(0.5_wp*(pi + highest), pi*(pi - highest)/(25.0_wp*effort), values, status)
      if (status == status_ok) call add_ray(-0.5_wp*pi, 0.4_wp/effort, values, status)

   contains

      pure subroutine add_ray(angle, spacing, values, status)
         real(wp), intent(in) :: angle, spacing !< of q**2, and of its nodes in ln |q**2|
         complex(wp), intent(inout) :: values(:, :)
         integer, intent(out) :: status
         ! Relative to the elastic q**2: below the first the integrand is negligible, and below
         ! the second the Hankel transform is constant.
         real(wp), parameter :: negligible = log(1.0e-11_wp), constant = log(3.0e-6_wp)
         complex(wp), allocatable :: square(:), modes(:, :), hankel(:)
         real(wp) :: finest
         integer :: lowest, last, low, flat, j, k

         finest = max(1.0_wp/minval(r), 1.0_wp/(b*length(pair%long)), exp(0.5_wp*maxval(logs)))
         finest = min(finest*2.0e5_wp**effort, &
                      26.0_wp/(max(minval(r - radius), 1.0e-60_wp)*cos(0.5_wp*angle)))
         last = ceiling(2.0_wp*log(finest)/spacing)
         lowest = floor((minval(logs) + effort*negligible)/spacing)
         allocate (square(lowest:last), hankel(lowest:last))
         allocate (modes(size(r), lowest:last), stat=status)
         if (status /= 0) status = status_no_memory
         if (status /= status_ok .or. lowest > last) return
         square(:) = [(exp(k*spacing), k=lowest, last)]*cmplx(cos(angle), sin(angle), wp)
         call radial_table(root(square), radius, r, modes)
         do k = lowest, last
            modes(:, k) = modes(:, k) &
                          *square(k)*cmplx(0.0_wp, -b**2*sign(spacing, angle)/(2.0_wp*pi), wp)
         end do
         if (sealed) then
            call add_by_series(expansion, lowest, spacing, square, modes, values)
            return
         end if

         do j = 1, size(elastic)
            low = floor((logs(j) + effort*negligible)/spacing)
            flat = min(last, floor((logs(j) + effort*constant)/spacing))
            if (low > last) cycle
            call hankel_transform(b**2*(elastic(j) - square(flat:)), yield(j), pair, hankel(flat:))
            hankel(low:flat) = hankel(flat)
            if (size(r) == 1) then
               values(1, j) = values(1, j) + sum(hankel(low:)*modes(1, low:))
               cycle
            end if
            do k = last, low, -1
               values(:, j) = values(:, j) + hankel(k)*modes(:, k)
            end do
         end do
      end subroutine add_ray
   end subroutine sum_on_rays
end module vertical_rays
